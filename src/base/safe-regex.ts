import { LRUCache } from "lru-cache";
import { RE2JS } from "re2js";

/** A pattern's size times a text's length. Past it, even linear matching takes too long. */
const MAX_WORK = 20_000_000;

const compiled = new LRUCache<string, RE2JS | false>({ max: 100 });

/**
 * Tests a stranger's pattern with an engine that cannot backtrack. Undefined when that gives no answer:
 * the pattern is broken, needs backtracking (look-around, back-references), or the work is too much.
 */
export function testPattern(pattern: string, text: string): boolean | undefined {
  const regex = compiled.get(pattern) ?? compile(pattern);
  compiled.set(pattern, regex);
  return regex && regex.programSize() * text.length <= MAX_WORK ? regex.matcher(text).find() : undefined;
}

function compile(pattern: string): RE2JS | false {
  try {
    return pattern.length <= 5000 && RE2JS.compile(RE2JS.translateRegExp(pattern));
  } catch {
    return false;
  }
}
