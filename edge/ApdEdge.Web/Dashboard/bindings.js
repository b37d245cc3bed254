// Ties the page's data- attributes to the catalogue's values and commands.
import { change, values, watch } from './bench.js';
import { BY_NAME, MISSING, brief, duration, estimate, rounded } from './format.js';
import { all } from './page.js';

/** @typedef {(element: HTMLInputElement, key: string) => void} Update The key is the data- attribute's value. */

export function bindAll() {
  bind('show', (key) => [key], showValue);
  bind('estimate', (key) => [key, `${key}-error`], showEstimate);
  bind('if', (key) => [key], showIf);
  bind('unless', (key) => [key], showUnless);
  bind('state', (device) => [`${device}/state`], showState);
  bind('idle', (device) => [`${device}/state`], enableWhenIdle);
  bind('resumable', (device) => [`${device}/status`], enableWhenResumable);
  bind('progress', (device) => [`${device}/progress`], showProgress);
  bind('left', (device) => [`${device}/remaining-time`, `${device}/state`], showTimeLeft);
  bind('run', (key) => [`${deviceOf(key)}/state`], offerCommand);
  bind('set', (key) => [key], offerSetting);
}

/**
 * @param {string} name The attribute, without its data-.
 * @param {(key: string) => string[]} keys The values that an element depends on.
 * @param {Update} update
 */
function bind(name, keys, update) {
  /** @type {HTMLInputElement[]} */
  const elements = all(`[data-${name}]`);
  for (const element of elements) {
    const key = String(element.dataset[name]);
    watch(keys(key), () => update(element, key));
  }
}

/** @param {string} key */
const deviceOf = (key) => key.split('/')[0];

/** @param {string} device */
const stateOf = (device) => String(values.get(`${device}/state`) ?? '');

/** @type {Update} */
function showValue(element, key) {
  const value = values.get(key) ?? MISSING;
  if (typeof value === 'number') {
    const format = BY_NAME[element.dataset.as ?? ''] ?? brief;
    element.textContent = format(value);
  } else {
    // The header says what is simulated or recorded.
    element.textContent = String(value).replace(/^(Simulated bench|Recorded clicks(, simulated stage)?)\. /, '');
  }
}

/** @type {Update} */
function showEstimate(element, key) {
  const value = values.get(key);
  const error = Number(values.get(`${key}-error`));
  element.textContent = typeof value === 'number' ? `${estimate(value, error)} mm` : MISSING;
}

/** @type {Update} */
function showIf(element, key) {
  element.hidden = !values.get(key);
}

/** @type {Update} */
function showUnless(element, key) {
  element.hidden = Boolean(values.get(key));
}

/** @type {Update} */
function showState(element, device) {
  const state = stateOf(device);
  element.textContent = state || MISSING;
  element.className = `badge ${state}`;
}

/** @type {Update} */
function enableWhenIdle(element, device) {
  element.disabled = !['ON', 'ALARM'].includes(stateOf(device));
}

/**
 * A run that an earlier start left unfinished shows only in the status.
 * @type {Update}
 */
function enableWhenResumable(element, device) {
  const status = String(values.get(`${device}/status`));
  element.disabled = !/ is paused |Then resume|Resume finishes/.test(status);
}

/** @type {Update} */
function showProgress(element, device) {
  element.value = String(values.get(`${device}/progress`) ?? 0);
}

/** @type {Update} */
function showTimeLeft(element, device) {
  const seconds = Number(values.get(`${device}/remaining-time`));
  element.textContent = stateOf(device) === 'RUNNING' ? `${duration(seconds)} left.` : '';
}

/** @type {Update} */
function offerCommand(button, key) {
  if (button.dataset.when) {
    const allowedStates = button.dataset.when.split(' ');
    button.disabled = !allowedStates.includes(stateOf(deviceOf(key)));
  }
  button.onclick = () => change('POST', key);
}

/** @type {Update} */
function offerSetting(input, key) {
  if (!input.dataset.typing) fill(input, key);
  input.oninput = () => {
    input.dataset.typing = 'yes';
  };
  input.onblur = () => {
    delete input.dataset.typing;
  };
  input.onchange = async () => {
    delete input.dataset.typing;
    const accepted = await change('PUT', key, entered(input));
    if (!accepted) fill(input, key);
  };
}

/** @type {Update} */
function fill(input, key) {
  const value = values.get(key) ?? '';
  input.checked = value === true;
  if (typeof value === 'number') {
    const scale = input.dataset.unit === 'ns' ? 1e9 : 1;
    input.value = String(rounded(value * scale, 7));
  } else {
    input.value = String(value);
  }
}

/**
 * A number that is typed with no unit gets the field's.
 * @param {HTMLInputElement} input
 */
function entered(input) {
  if (input.type === 'checkbox') return input.checked;
  const isBareNumber = /[0-9.]\s*$/.test(input.value);
  const unit = input.dataset.unit ?? '';
  return isBareNumber ? input.value + unit : input.value;
}
