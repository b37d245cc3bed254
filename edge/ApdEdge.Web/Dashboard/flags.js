// Quality flags, as badges.
import { make } from './page.js';

/**
 * One badge for each flag of any of the qualities; none if all are ok or unknown.
 * @param {unknown[]} qualities Such as `saturated+moving`.
 */
export function flagBadges(...qualities) {
  const flags = new Set(qualities.flatMap((quality) => String(quality ?? 'ok').split('+')));
  flags.delete('ok');
  return [...flags].map((flag) => make('span', { className: 'badge warning' }, flag));
}
