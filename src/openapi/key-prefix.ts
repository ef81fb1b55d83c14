// What goes before a key in its header. OpenAPI has no member for that, so specs say it in a scheme's description.

/** `SSWS `, `Token token=` or `key=`. */
const PREFIX = String.raw`((?:[a-z][\w-]{1,30} )?[a-z_]{1,20}=|[a-z][\w-]{1,30}(?= )) ?"?`;

/** What can only stand for the key: `<KEY>`, `${api_token}`, `your-private-key`, `$TOKEN` or `API_KEY`. */
const STAND_IN = [
  String.raw`\$?[<{[]+[\w -]{0,30}(?:key|token|secret|value|credential|jwt)[\w -]{0,20}[>}\]]+`,
  String.raw`(?:your|my-|\$|\w{1,20}_)[\w-]{0,30}(?:key|token|secret)[\w-]{0,20}`,
].join("|");

/** After the header's name, a made-up key counts too: `api-key`, `8fece4405662` or `xxxxxx`. */
const MADE_UP = String.raw`[\w-]{1,30}-(?:key|token|secret)|(?=[\w-]{0,40}\d|x{4})[\w-]{6,200}`;

/** A key that is followed by more parameters is part of a signature, which no prefix can make. */
const valueWith = (key: string) => String.raw`${PREFIX}(?:${key})(?![\w/:-]|"?, ?\w+=)`;

/** A sample without the header's name is known by its quotes, or by a lead such as "in the format". */
const UNNAMED = new RegExp(
  String.raw`(?:["'\x60]|<code>|\b(?:format|form|example|e\.g\.)[:,]? )${valueWith(STAND_IN)}`,
  "gi",
);

/** Words of a sentence, as in "Authorization: your <key>". */
const PROSE = /^(?:an?|the|my|your|use|enter|send|set|pass|put|see|with|is|of|as|and|or|to|in|api|header|get|post)$/i;

/** "without the Bearer prefix" */
const DENIAL = /\b(?:no|not|without|don't)\b[^.]{0,40}\b(?:prefix|bearer)/i;

/** `the prefix "Token"`, or `JWT <token>`. */
const NAMED_WORD = /prefix(?:ed with)?:? ["'`]([A-Z][\w-]+)|\b(Token|Api-?Key|JWT) [<{[]/;

export function keyPrefixIn(description: string, header: string): string | undefined {
  const prose = description.slice(0, 1000);
  const isAuthorization = header.toLowerCase() === "authorization";
  const samples = sampledPrefixes(prose, header, isAuthorization);
  if (DENIAL.test(prose)) return samples.find((prefix) => !/^bearer$/i.test(prefix) && prose.includes(`: ${prefix}`));
  if (!isAuthorization) return samples[0];
  const [, quoted, usual] = NAMED_WORD.exec(prose) ?? [];
  const named = quoted ?? usual;
  if (named) return samples.find((prefix) => prefix.startsWith(named) || prefix.endsWith(named)) ?? named;
  const isBearer = samples.length > 0 ? samples.some((prefix) => /^bearer$/i.test(prefix)) : /\bbearer\b/i.test(prose);
  return isBearer ? "Bearer" : samples[0];
}

function sampledPrefixes(prose: string, header: string, takesUnnamed: boolean): string[] {
  const text = prose.replaceAll("&lt;", "<").replaceAll("&gt;", ">").replaceAll("**", "");
  const value = valueWith(`${STAND_IN}|${MADE_UP}`);
  const named = /^[\w-]+$/.test(header) ? text.matchAll(new RegExp(`(?<![\\w-])${header}"?: ?"?${value}`, "gi")) : [];
  return [...named, ...(takesUnnamed ? text.matchAll(UNNAMED) : [])]
    .map(([, prefix = ""]) => prefix)
    .filter((prefix) => !PROSE.test(prefix.split(" ")[0] ?? ""));
}

/** A space follows a word, and nothing follows `token=`. */
export const withPrefix = (prefix: string, key: string): string => `${prefix}${prefix.endsWith("=") ? "" : " "}${key}`;
