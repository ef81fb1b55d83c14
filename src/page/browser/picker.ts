// The script of the upload picker.
import { byId, setText } from "./dom.ts";

const form = byId("picker", HTMLFormElement);
const input = byId("file", HTMLInputElement);
const button = byId("send", HTMLButtonElement);
const progress = byId("progress", HTMLProgressElement);

const { maxBytes, tooLarge = "" } = form.dataset;

/** Gives what went wrong, if anything did. `fetch` cannot report an upload's progress. */
function send(file: File): Promise<string | undefined> {
  const link = location.pathname.split("/").slice(0, 3).join("/");
  const request = new XMLHttpRequest();
  request.open("PUT", `${link}/${encodeURIComponent(file.name)}`);
  request.responseType = "json";
  request.upload.onprogress = ({ loaded, total }) => Object.assign(progress, { max: total, value: loaded });
  return new Promise((resolve) => {
    request.onloadend = () => resolve(request.status === 201 ? undefined : problemOf(request));
    request.send(file);
  });
}

function problemOf({ status, response }: XMLHttpRequest): string {
  if (typeof response?.error?.message === "string") return response.error.message;
  // Cloudflare has a limit of its own, and refuses with a page.
  if (status === 413) return "The file is larger than this server takes. Choose a smaller one.";
  return status === 0
    ? "The upload broke off. Check your connection, and try again."
    : `The server answered with status ${status}. Try again.`;
}

function showBusy(isBusy: boolean) {
  input.disabled = isBusy;
  button.disabled = isBusy;
  button.textContent = isBusy ? "Uploading…" : "Upload";
  Object.assign(progress, { hidden: !isBusy, value: 0 });
}

input.addEventListener("change", () => setText("problem", ""));

form.addEventListener("submit", async (event) => {
  event.preventDefault();
  const file = input.files?.[0];
  if (!file) return;
  setText("problem", "");
  showBusy(true);
  const problem = file.size > Number(maxBytes) ? tooLarge : await send(file);
  showBusy(false);
  if (problem) {
    setText("problem", problem);
    button.focus();
    return;
  }
  form.hidden = true;
  setText("outcome", `${file.name} has arrived.`);
  setText("next", "Go back to your chat, and say that the file is uploaded.");
  byId("next", HTMLElement).focus();
});
