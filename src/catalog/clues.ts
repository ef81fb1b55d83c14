// What a documentation page, or its script, says about its spec. The text is searched, never run.
import { parseIfJson } from "../base/exact-json.ts";

export interface Clues {
  /** Documents written into the text itself. */
  inline: string[];
  /** Addresses of a document, or of a configuration that names one. */
  links: string[];
  scripts: string[];
}

const MOST = 4;

const INLINE = /\b(?:swaggerDoc|spec|data|content)["']?\s*[:=]\s*(?=[{"])/g;
const EMBEDDED =
  /<script[^<>]{0,500}type=["']application\/(?:json|yaml)["'][^<>]{0,500}>([^<]*(?:<(?!\/script)[^<]*)*)/gi;
const VERSIONED = /\b(?:openapi|swagger)["']?\s*:\s*["']?[23]/;

/** In the order of trust. */
const LINKS = [
  /\b(?:spec-url|specUrl|data-url|apiDescriptionUrl|configUrl|swaggerUrl)["']?\s*[:=]\s*["'`]([^"'`\s<>]+)/gi,
  /\b(?:spec-url|data-url)=([^"'`\s<>]+)/gi,
  /\bRedoc\.init\(\s*["'`]([^"'`\s]+)/g,
  /\burl["']?\s*[:=]\s*(?:window\.location\.origin\s*\+\s*)?["'`]([^"'`\s<>]+)/g,
  /\bhref=["']([^"'\s<>]{0,300}(?:openapi|swagger|api-docs)[^"'\s<>/]{0,100}\.(?:json|ya?ml))["']/gi,
];
const SCRIPT = /<script[^<>]{0,500}\bsrc=["']?([^"'\s<>]{0,300}(?:init|config|index)[^"'\s<>/]{0,100}\.js[^"'\s<>]*)/gi;

/** Swagger UI ships with this address, and many sites leave it in beside their own. */
const SAMPLE = /^https?:\/\/petstore3?\.swagger\.io\//;

export function cluesIn(source: string, origin: string): Clues {
  // Scalar puts its configuration, as JSON, in an attribute.
  const text = /data-configuration=["']\{\s*&/.test(source) ? source.replace(/&quot;|&#34;/g, '"') : source;
  const matches = (pattern: RegExp) => Array.from(text.matchAll(pattern), ([, found = ""]) => found);
  const links = LINKS.flatMap(matches)
    .map((link) => link.replaceAll("\\/", "/").replaceAll("&amp;", "&"))
    .filter((link) => !link.includes("${") && (!SAMPLE.test(link) || link.startsWith(origin)));
  const literals = [...text.matchAll(INLINE)]
    .slice(0, 20)
    .map((match) => literalAt(text, match.index + match[0].length));
  return {
    inline: [...matches(EMBEDDED), ...literals].filter((found) => VERSIONED.test(found)).slice(0, MOST),
    links: [...new Set(links)].slice(0, MOST),
    scripts: matches(SCRIPT).slice(0, MOST),
  };
}

/** The object literal that starts at `start`, or the content of the string that does. */
function literalAt(text: string, start: number): string {
  let depth = 0;
  let quote = "";
  for (let at = start; at < text.length; at++) {
    const char = text[at];
    if (quote) {
      if (char === "\\") at++;
      else if (char === quote) quote = "";
    } else if (char === '"' || char === "'") {
      quote = char;
    } else if (char === "{") {
      depth++;
    } else if (char === "}") {
      depth--;
    }
    if (depth > 0 || quote) continue;
    const literal = text.slice(start, at + 1);
    return text[start] === "{" ? literal : String(parseIfJson(literal));
  }
  return "";
}
