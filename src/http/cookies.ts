import { percentEncode } from "../base/text.ts";
import { type HeaderMap, setHeader } from "./outgoing.ts";

export function addCookie(headers: HeaderMap, cookie: string) {
  const others = headers.get("cookie");
  setHeader(headers, "cookie", others ? `${others}; ${cookie}` : cookie);
}

/** A cookie is encoded only where it has to be, since servers differ in whether they decode it. */
export const cookieText = (value: string): string => value.replace(/[^!#-+\--:<-[\]-~]/gu, percentEncode);
