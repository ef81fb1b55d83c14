import type { LinkedFile } from "../../files/linked-file.ts";

/** The line has neither the URL, which holds the key, nor the file's name. `file` ties the lines of one file together. */
export function logTransfer(event: "upload" | "download", { file }: LinkedFile, status: number, bytes?: number) {
  console.log(JSON.stringify({ event, file: file.name.slice(0, 16), status, bytes }));
}
