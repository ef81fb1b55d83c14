// Fixed values as people type them.

export const isTrue = (value: unknown): boolean =>
  value === true || (value !== undefined && keywordIn(value) === "true");

/** In lower case, without the spaces, full-width letters or final period of one typed by hand. */
export const keywordIn = (value: unknown): string =>
  typeof value === "string" ? value.normalize("NFKC").trim().toLowerCase().replace(/\.$/, "") : "";

/** Where a parameter goes. The last two are Swagger 2's ways to describe a body. */
export const PLACES = new Set(["path", "query", "querystring", "header", "cookie", "body", "formdata"]);
