// How one character may be spelt in percent-encoding, JSON, JavaScript and HTML, or in several of them at once.

export interface Spelling {
  /** The character that the text stands for. */
  char: string;
  /** Where its spelling ends. */
  end: number;
}

export const ESCAPE_STARTS = ["%", "\\", "&"];

const DEEPEST = 8;

const PERCENT = /[\da-f]{2}/iy;
const BACKSLASH = /u([\da-f]{4})|x([\da-f]{2})|[nrtbf]/iy;
const ENTITY = /(?:(?:#|%23)(?:x([\da-f]{1,6})|(\d{1,7}))|([a-z][a-z\d]{1,7}))(?:;|%3b)/iy;

const CONTROLS = new Map(Object.entries({ n: "\n", r: "\r", t: "\t", b: "\b", f: "\f" }));

const ASCII_NAMES =
  "excl! quot\" num# dollar$ percnt% amp& apos' lpar( rpar) ast* plus+ comma, period. sol/ colon: semi; lt< equals= " +
  "gt> quest? commat@ lsqb[ lbrack[ bsol\\ rsqb] rbrack] Hat^ lowbar_ grave` lcub{ lbrace{ vert| rcub} rbrace} euro€";
/** For U+00A0 to U+00FF, in order. */
const LATIN_NAMES =
  "nbsp iexcl cent pound curren yen brvbar sect uml copy ordf laquo not shy reg macr deg plusmn sup2 sup3 acute " +
  "micro para middot cedil sup1 ordm raquo frac14 frac12 frac34 iquest Agrave Aacute Acirc Atilde Auml Aring AElig " +
  "Ccedil Egrave Eacute Ecirc Euml Igrave Iacute Icirc Iuml ETH Ntilde Ograve Oacute Ocirc Otilde Ouml times Oslash " +
  "Ugrave Uacute Ucirc Uuml Yacute THORN szlig agrave aacute acirc atilde auml aring aelig ccedil egrave eacute " +
  "ecirc euml igrave iacute icirc iuml eth ntilde ograve oacute ocirc otilde ouml divide oslash ugrave uacute ucirc " +
  "uuml yacute thorn yuml";
const ENTITIES = new Map([
  ...ASCII_NAMES.split(" ").map((pair) => [pair.slice(0, -1), pair.slice(-1)] as const),
  ...LATIN_NAMES.split(" ").map((name, index) => [name, String.fromCharCode(0xa0 + index)] as const),
]);

/**
 * Every way to read the text at `at`, the literal one first. An escape that stands for the start of
 * another escape is read on: `%2522` is `%`, or `%` again, or `"`.
 */
export function spellingsAt(text: string, at: number): Spelling[] {
  const spellings: Spelling[] = [];
  let spelling: Spelling | undefined = { char: text.charAt(at), end: at + 1 };
  for (; spelling && spellings.length < DEEPEST; spelling = unescaped(spelling, text)) spellings.push(spelling);
  return spellings;
}

function unescaped({ char, end }: Spelling, text: string): Spelling | undefined {
  const syntax = char === "%" ? PERCENT : char === "\\" ? BACKSLASH : char === "&" ? ENTITY : undefined;
  if (!syntax) return undefined;
  syntax.lastIndex = end;
  const match = syntax.exec(text);
  // A backslash before any other character stands for that character.
  if (!match) return syntax === BACKSLASH && end < text.length ? { char: text.charAt(end), end: end + 1 } : undefined;

  const [whole, first, second, name] = match;
  let meant: string | undefined;
  if (syntax === PERCENT) meant = fromCode(whole, 16);
  else if (syntax === BACKSLASH) meant = CONTROLS.get(whole) ?? fromCode(first ?? second, 16);
  else meant = name ? ENTITIES.get(name) : (fromCode(first, 16) ?? fromCode(second, 10));
  return meant === undefined ? undefined : { char: meant, end: end + whole.length };
}

function fromCode(digits: string | undefined, radix: number): string | undefined {
  const code = Number.parseInt(digits ?? "", radix);
  return code <= 0x10ffff ? String.fromCodePoint(code) : undefined;
}
