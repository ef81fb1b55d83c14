import { WorkerClient } from "../worker-client.ts";

export const worker = new WorkerClient((path, init) =>
  fetch(path, init).catch(() => Promise.reject(new Error("The Worker cannot be reached. Check that it is running."))),
);

/** The API that has been loaded. */
export interface Source {
  /** `spec=…` or `api=…`. */
  option: string;
  prefix: string;
  title: string;
}

/** What was typed, as an option. A bare word is a name from the Worker's `APIS`. */
export function optionFor(typed: string): string {
  if (/^[\w-]+$/.test(typed)) return `api=${typed}`;
  const scheme = /^(?:localhost|127\.)/.test(typed) ? "http://" : "https://";
  const url = /^[a-z][\w+.-]*:\/\//i.test(typed) ? typed : scheme + typed;
  return `spec=${/^[\w:/.~-]+$/.test(url) ? url : encodeURIComponent(url)}`;
}

export const callSearchTool = <Data>({ option, prefix }: Source, name: string, args: object | string) =>
  worker.call<Data>(`${option}&mode=search`, prefix + name, args);
