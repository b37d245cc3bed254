// Line charts in the page's theme, on Apache ECharts.
import { brief, whole } from './format.js';
import { colour, one } from './page.js';

/** @typedef {{init: (element: HTMLElement) => {setOption: (option: object, how: object) => void, resize: () => void}}} Library */
/** @typedef {{name: string, colour: string, points: (number | null)[][], dots?: boolean}} Line A point is x, y and perhaps y's error. */

/**
 * Returns the function that draws the chart anew.
 * @param {string} selector
 * @param {string} title
 * @param {object} xAxis
 */
export function chart(selector, title, xAxis) {
  const element = one(selector);
  /** @type {ReturnType<Library['init']> | undefined} */
  let drawing;
  /** @type {Line[]} */
  let shown = [];

  function draw() {
    if (element.clientWidth === 0) return;
    drawing ??= /** @type {Library} */ (Reflect.get(globalThis, 'echarts')).init(element);
    const text = { color: colour('muted'), fontSize: 13 };
    const axis = {
      axisLabel: { ...text, hideOverlap: true },
      nameTextStyle: text,
      axisLine: { onZero: false, lineStyle: { color: colour('line') } },
      splitLine: { lineStyle: { color: colour('line') } },
    };
    drawing.setOption(
      {
        animation: false,
        title: { text: title, left: 0, top: 6, padding: 0, textStyle: { color: colour('text'), fontSize: 15 } },
        legend: {
          show: shown.length > 1,
          right: 0,
          top: 8,
          padding: 0,
          textStyle: text,
          icon: 'roundRect',
          itemHeight: 4,
          data: shown.map((line) => line.name),
        },
        tooltip: {
          trigger: 'axis',
          renderMode: 'richText',
          valueFormatter: (/** @type {number | null} */ value) =>
            value === null || value === undefined ? '' : brief(value),
        },
        grid: { left: 4, right: 16, top: 42, bottom: 8, outerBoundsMode: 'same', outerBoundsContain: 'all' },
        xAxis: { ...axis, nameLocation: 'middle', nameGap: 26, ...xAxis },
        // Noise around zero is not worth a whole division below it.
        yAxis: {
          ...axis,
          min: (/** @type {{min: number, max: number}} */ { min, max }) => (min < 0 && min > -0.05 * max ? min : null),
          axisLabel: { ...text, formatter: tick },
        },
        series: shown.flatMap(series),
      },
      { replaceMerge: ['series'] },
    );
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
 * A limit that the data have set is no round number, and gets no label.
 * @param {number} value
 */
const tick = (value) =>
  Number(value.toPrecision(3)) !== value ? '' : Math.abs(value) >= 1000 ? whole(value) : brief(value);

/**
 * The line, and its error band as two stacked series.
 * @param {Line} line
 */
function series(line) {
  const common = { type: 'line', name: line.name, color: colour(line.colour), showSymbol: false };
  const band = {
    ...common,
    stack: line.name,
    stackStrategy: 'all',
    lineStyle: { opacity: 0 },
    tooltip: { show: false },
    silent: true,
  };
  const main = {
    ...common,
    showSymbol: line.dots,
    symbol: 'circle',
    symbolSize: 5,
    data: line.points.map(([x, y]) => [x, y]),
  };
  return line.points.every((point) => point.length < 3)
    ? [main]
    : [
        main,
        { ...band, data: line.points.map(([x, y, error]) => [x, y === null ? null : y - Number(error)]) },
        {
          ...band,
          areaStyle: { opacity: 0.3 },
          data: line.points.map(([x, y, error]) => [x, y === null ? null : 2 * Number(error)]),
        },
      ];
}
