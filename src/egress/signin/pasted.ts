// `bearer` and `key`: a value that the operator has set, or that a person has pasted.
import { percentEncode } from "../../base/text.ts";
import { addCookie, cookieText } from "../../http/cookies.ts";
import { setHeader, withQuery } from "../../http/outgoing.ts";
import { SCHEME_WORD } from "../credentials/vault.ts";
import type { MethodFor } from "./method.ts";

export const method: MethodFor<"bearer" | "key"> = {
  apply(wire, grant, { how }, tools) {
    const value =
      grant?.token ??
      (how.type === "key" ? tools.needed("API_KEY") : (tools.secret("BEARER_TOKEN") ?? tools.needed("TOKEN")));
    const {
      in: place,
      name,
      prefix,
    } = how.type === "key" ? how : { in: "header", name: "authorization", prefix: "Bearer" };
    const text = prefix && !SCHEME_WORD.test(value) ? `${prefix}${/\w$/.test(prefix) ? " " : ""}${value}` : value;
    if (place === "header") setHeader(wire.headers, name, text);
    else if (place === "cookie") addCookie(wire.headers, `${name}=${cookieText(text)}`);
    else wire.url = withQuery(wire.url, [`${percentEncode(name)}=${percentEncode(text)}`]);
  },
};
