// Ties the page's data- attributes to the catalogue's values and commands.
import { change, values, watch } from './bench.js';
import { BY_NAME, MISSING, brief, duration, estimate } from './format.js';
import { all } from './page.js';

/**
 * @param {string} name The attribute, without its data-.
 * @param {(key: string) => string[]} keys The values that an element depends on.
 * @param {(element: HTMLInputElement, key: string) => void} update
 */
function bind(name, keys, update) {
  for (const element of /** @type {HTMLInputElement[]} */ (all(`[data-${name}]`))) {
    const key = String(element.dataset[name]);
    watch(keys(key), () => update(element, key));
  }
}

/** @param {string} device */
const stateOf = (device) => String(values.get(`${device}/state`) ?? '');

/**
 * @param {HTMLInputElement} input
 * @param {string} key
 */
function fill(input, key) {
  const value = values.get(key) ?? '';
  input.checked = value === true;
  input.value =
    typeof value === 'number'
      ? String(Number((value * (input.dataset.unit === 'ns' ? 1e9 : 1)).toPrecision(7)))
      : String(value);
}

export function bindAll() {
  bind(
    'show',
    (key) => [key],
    (element, key) => {
      const value = values.get(key) ?? MISSING;
      // The header says that the bench is simulated.
      element.textContent =
        typeof value === 'number'
          ? (BY_NAME[element.dataset.as ?? ''] ?? brief)(value)
          : String(value).replace(/^Simulated bench\. /, '');
    },
  );
  bind(
    'estimate',
    (key) => [key, `${key}-error`],
    (element, key) => {
      const value = values.get(key);
      element.textContent =
        typeof value === 'number' ? `${estimate(value, Number(values.get(`${key}-error`)))} mm` : MISSING;
    },
  );
  bind(
    'if',
    (key) => [key],
    (element, key) => {
      element.hidden = !values.get(key);
    },
  );
  bind(
    'unless',
    (key) => [key],
    (element, key) => {
      element.hidden = Boolean(values.get(key));
    },
  );
  bind(
    'state',
    (device) => [`${device}/state`],
    (element, device) => {
      element.textContent = stateOf(device) || MISSING;
      element.className = `badge ${stateOf(device)}`;
    },
  );
  bind(
    'idle',
    (device) => [`${device}/state`],
    (element, device) => {
      element.disabled = !['ON', 'ALARM'].includes(stateOf(device));
    },
  );
  // A run that an earlier start left unfinished shows only in the status.
  bind(
    'resumable',
    (device) => [`${device}/status`],
    (element, device) => {
      element.disabled = !/ is paused |Then resume|Resume finishes/.test(String(values.get(`${device}/status`)));
    },
  );
  bind(
    'progress',
    (device) => [`${device}/progress`],
    (element, device) => {
      element.value = String(values.get(`${device}/progress`) ?? 0);
    },
  );
  bind(
    'left',
    (device) => [`${device}/remaining-time`, `${device}/state`],
    (element, device) => {
      element.textContent =
        stateOf(device) === 'RUNNING' ? `${duration(Number(values.get(`${device}/remaining-time`)))} left.` : '';
    },
  );
  bind(
    'run',
    (key) => [`${key.split('/')[0]}/state`],
    (button, key) => {
      if (button.dataset.when) button.disabled = !button.dataset.when.split(' ').includes(stateOf(key.split('/')[0]));
      button.onclick = () => change('POST', key);
    },
  );
  bind(
    'set',
    (key) => [key],
    (input, key) => {
      if (!input.dataset.typing) fill(input, key);
      input.oninput = () => {
        input.dataset.typing = 'yes';
      };
      input.onblur = () => {
        delete input.dataset.typing;
      };
      input.onchange = async () => {
        const unit = /[0-9.]\s*$/.test(input.value) ? (input.dataset.unit ?? '') : '';
        delete input.dataset.typing;
        if (!(await change('PUT', key, input.type === 'checkbox' ? input.checked : input.value + unit)))
          fill(input, key);
      };
    },
  );
}
