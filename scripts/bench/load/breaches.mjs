/** How often each promise was broken. */
export const broken = new Map();

export function breach(what) {
  broken.set(what, (broken.get(what) ?? 0) + 1);
}
