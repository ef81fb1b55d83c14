// Everything on the page is made here, from elements and text nodes. No text is ever parsed as markup.

type Child = Node | string | false | undefined;

export function element<Tag extends keyof HTMLElementTagNameMap>(
  tag: Tag,
  properties: Partial<HTMLElementTagNameMap[Tag]> = {},
  ...children: Child[]
): HTMLElementTagNameMap[Tag] {
  const made = document.createElement(tag);
  Object.assign(made, properties);
  made.append(...children.filter((child) => child !== false && child !== undefined));
  return made;
}

export function byId<T extends HTMLElement>(id: string, kind: new () => T): T {
  const found = document.getElementById(id);
  if (found instanceof kind) return found;
  throw new Error(`The page has no #${id}.`);
}

export function setText(id: string, text: string) {
  byId(id, HTMLElement).textContent = text;
}

export const count = (number: number): string => number.toLocaleString("en");

export const messageOf = (error: unknown): string => (error instanceof Error ? error.message : String(error));

/** Each call gives a test that stays true until the next call, by which a late answer knows to keep quiet. */
export function turns(): () => () => boolean {
  let latest = 0;
  return () => {
    const own = ++latest;
    return () => own === latest;
  };
}

export const pause = (ms: number) => new Promise((resolve) => setTimeout(resolve, ms));
