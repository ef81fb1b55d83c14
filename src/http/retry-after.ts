/**
 * The wait that a `Retry-After` header asks for, in seconds or as a date (RFC 9110, section 10.2.3). It is undefined
 * if the header is neither, and zero for a date that has passed.
 */
export function retryAfterMs(header: string | null | undefined, now: number): number | undefined {
  if (!header) return undefined;
  if (/^\d+(?:\.\d+)?$/.test(header)) return Number(header) * 1000;
  // `Date.parse` finds a date in nearly any text that has a digit.
  const date = /\d\d:\d\d:\d\d/.test(header) ? Date.parse(header) : Number.NaN;
  return Number.isNaN(date) ? undefined : Math.max(0, date - now);
}
