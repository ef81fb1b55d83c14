// The page at an upload's URL. Its script is `browser/picker.ts`.
import { html, htmlPage } from "../../access/html-page.ts";
import { inMib, MAX_FILE_BYTES } from "../../base/limits.ts";
import type { FileHead } from "../../files/encrypted-file.ts";
import { TOO_LARGE_TO_UPLOAD } from "../../files/upload.ts";
import { SCRIPTED_PAGE_HEADERS } from "../assets.ts";

export function pickerPage({ bytes, until }: FileHead): Response {
  const page =
    bytes === undefined ? htmlPage("Upload a file", form(until)) : htmlPage("Your file has arrived", ARRIVED);
  for (const [name, value] of Object.entries(SCRIPTED_PAGE_HEADERS)) page.headers.set(name, value);
  return page;
}

const ARRIVED = html`<p>This link takes one file. For another, ask for a new link.</p>
  <p>Go back to your chat, and say that the file is uploaded.</p>`;

function form(until: number) {
  const minutes = Math.ceil((until - Date.now()) / 60_000);
  return html`<form id="picker" class="picker" data-max-bytes="${`${MAX_FILE_BYTES}`}" data-too-large="${TOO_LARGE_TO_UPLOAD}">
      <p>The assistant that gave you this link can read the file, and send it to the APIs that it uses.</p>
      <label for="file">File</label>
      <input id="file" type="file" required aria-describedby="limits">
      <p id="limits" class="muted">One file of up to ${inMib(MAX_FILE_BYTES)}. The link and the file expire in ${`${minutes}`} min.</p>
      <button id="send" class="primary">Upload</button>
      <progress id="progress" aria-label="Uploaded so far" hidden></progress>
    </form>
    <noscript><p class="error">This page needs JavaScript. Without it, send the file to this link with <code>curl -T</code>.</p></noscript>
    <p id="problem" class="error" role="alert"></p>
    <p id="outcome" class="good" role="status"></p>
    <p id="next" tabindex="-1">When the upload is done, go back to your chat.</p>
    <script type="module" src="/page/picker.js"></script>`;
}
