import { utf8 } from "../base/bytes.ts";

/** Which of the access tokens a text is, or -1. The time taken depends on the text's length alone. */
export function indexOfToken(presented: string, tokens: readonly string[]): number {
  const given = utf8(presented);
  let found = -1;
  for (const [index, token] of tokens.entries()) {
    const known = utf8(token);
    const sameLength = known.length === given.length;
    if (crypto.subtle.timingSafeEqual(given, sameLength ? known : given) && sameLength) found = index;
  }
  return found;
}

export const bearerOf = (headers: Headers): string | undefined =>
  /^bearer +(\S.*)$/i.exec(headers.get("authorization") ?? "")?.[1];
