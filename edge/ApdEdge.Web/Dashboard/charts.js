// Line charts in the page's theme, on Apache ECharts.
import { brief, rounded, whole } from './format.js';
import { colour, one } from './page.js';

/** @typedef {{setOption: (option: object, how: object) => void, resize: () => void}} Drawing */
/** @typedef {{init: (element: HTMLElement) => Drawing}} Library */

/**
 * @typedef {object} Line
 * @property {string} name
 * @property {string} colour
 * @property {(number | null)[][]} points A point is x, y and perhaps y's error.
 * @property {boolean} [dots]
 */

/**
 * Returns the function that draws the chart anew.
 * @param {string} selector
 * @param {string} title
 * @param {object} xAxis
 */
export function chart(selector, title, xAxis) {
  const element = one(selector);
  /** @type {Drawing | undefined} */
  let drawing;
  /** @type {Line[]} */
  let shown = [];

  function draw() {
    if (element.clientWidth === 0) return;
    /** @type {Library} */
    const echarts = Reflect.get(globalThis, 'echarts');
    drawing ??= echarts.init(element);
    drawing.setOption(options(title, xAxis, shown), { replaceMerge: ['series'] });
  }

  new ResizeObserver(() => {
    drawing?.resize();
    draw();
  }).observe(element);
  addEventListener('theme', draw);
  return (/** @type {Line[]} */ lines) => {
    shown = lines;
    draw();
  };
}

/**
 * @param {string} title
 * @param {object} xAxis
 * @param {Line[]} lines
 */
function options(title, xAxis, lines) {
  const text = { color: colour('muted'), fontSize: 13 };
  const axis = {
    axisLabel: { ...text, hideOverlap: true },
    nameTextStyle: text,
    axisLine: { onZero: false, lineStyle: { color: colour('line') } },
    splitLine: { lineStyle: { color: colour('line') } },
  };
  return {
    animation: false,
    title: { text: title, left: 0, top: 6, padding: 0, textStyle: { color: colour('text'), fontSize: 15 } },
    legend: {
      show: lines.length > 1,
      right: 0,
      top: 8,
      padding: 0,
      textStyle: text,
      icon: 'roundRect',
      itemHeight: 4,
      data: lines.map((line) => line.name),
    },
    tooltip: { trigger: 'axis', renderMode: 'richText', valueFormatter: tooltipValue },
    grid: { left: 4, right: 16, top: 42, bottom: 8, outerBoundsMode: 'same', outerBoundsContain: 'all' },
    xAxis: { ...axis, nameLocation: 'middle', nameGap: 26, ...xAxis },
    yAxis: { ...axis, min: lowerLimit, axisLabel: { ...text, formatter: tick } },
    series: lines.flatMap(series),
  };
}

/** @param {number | null | undefined} value */
function tooltipValue(value) {
  return value === null || value === undefined ? '' : brief(value);
}

/**
 * Noise around zero is not worth a whole division below it. Null leaves the limit to the library.
 * @param {{min: number, max: number}} data
 */
function lowerLimit({ min, max }) {
  const isBarelyNegative = min < 0 && min > -0.05 * max;
  return isBarelyNegative ? min : null;
}

/**
 * A limit that the data have set is no round number, and gets no label.
 * @param {number} value
 */
function tick(value) {
  if (rounded(value, 3) !== value) return '';
  return Math.abs(value) >= 1000 ? whole(value) : brief(value);
}

/**
 * The line, and its error band as two stacked series.
 * @param {Line} line
 */
function series(line) {
  const common = { type: 'line', name: line.name, color: colour(line.colour), showSymbol: false };
  const main = {
    ...common,
    showSymbol: line.dots,
    symbol: 'circle',
    symbolSize: 5,
    data: line.points.map(([x, y]) => [x, y]),
  };
  const hasErrors = line.points.some((point) => point.length > 2);
  if (!hasErrors) return [main];

  const band = {
    ...common,
    stack: line.name,
    stackStrategy: 'all',
    lineStyle: { opacity: 0 },
    tooltip: { show: false },
    silent: true,
  };
  const lowerEdge = line.points.map(([x, y, error]) => [x, y === null ? null : y - Number(error)]);
  const thickness = line.points.map(([x, y, error]) => [x, y === null ? null : 2 * Number(error)]);
  return [main, { ...band, data: lowerEdge }, { ...band, areaStyle: { opacity: 0.3 }, data: thickness }];
}
