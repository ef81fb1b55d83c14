/** The wait that a `Retry-After` header asks for, in seconds or as a date (RFC 9110, section 10.2.3). NaN without one. */
export const retryAfterMs = (header: string | null | undefined, now: number): number =>
  /^\d+(?:\.\d+)?$/.test(header ?? "") ? Number(header) * 1000 : Date.parse(header ?? "") - now;
