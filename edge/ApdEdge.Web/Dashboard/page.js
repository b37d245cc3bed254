// Finding and making elements. Text only ever goes in as text.

/**
 * @template {Element} [T=HTMLElement]
 * @param {string} selector
 * @returns {T}
 */
export const one = (selector) => /** @type {T} */ (document.querySelector(selector));

/**
 * @template {Element} [T=HTMLElement]
 * @param {string} selector
 * @returns {T[]}
 */
export const all = (selector) => /** @type {T[]} */ ([...document.querySelectorAll(selector)]);

/**
 * @template {keyof HTMLElementTagNameMap} K
 * @param {K} tag
 * @param {Partial<HTMLElementTagNameMap[K]>} properties
 * @param {(Node | string)[]} children
 */
export function make(tag, properties, ...children) {
  const element = Object.assign(document.createElement(tag), properties);
  element.append(...children);
  return element;
}

/** @param {(Node | string)[]} cells */
export const row = (cells) => make('tr', {}, ...cells.map((cell) => make('td', {}, cell)));

/** @param {string} name A colour of the theme, such as `text`. */
export const colour = (name) => getComputedStyle(document.documentElement).getPropertyValue(`--${name}`).trim();

/** @param {string | null} text */
export function showProblem(text) {
  one('#problem span').textContent = text;
  one('#problem').hidden = text === null;
}
