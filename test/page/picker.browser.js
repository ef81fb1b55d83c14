import { randomBytes } from "node:crypto";
import { truncateSync, writeFileSync } from "node:fs";
import { afterAll, beforeAll, expect, onTestFinished, test } from "vitest";
import { axeFindings } from "../support/axe.js";
import { launchBrowser } from "../support/browser.js";
import { fillQuota, startWithStore } from "../support/file-store.js";
import { scratchFolder } from "../support/servers.js";

let browser;
beforeAll(async () => {
  browser = await launchBrowser();
});
afterAll(() => browser.close());

async function openOnPhone(url) {
  const page = await browser.newPage({ viewport: { width: 360, height: 640 } });
  onTestFinished(() => page.close());
  const response = await page.goto(url);
  async function upload(file) {
    await page.getByLabel("File", { exact: true }).setInputFiles(file);
    await page.getByRole("button", { name: "Upload", exact: true }).click();
  }
  async function expectUsable() {
    expect(await axeFindings(page)).toEqual([]);
    expect(await page.evaluate(() => document.documentElement.scrollWidth)).toBe(360);
  }
  return { page, response, upload, expectUsable };
}

test("a person uploads a file through the picker on a phone, and is sent back to their chat", async () => {
  const { store, contentOf } = await startWithStore();
  const { id, url } = await store.expect();
  const { page, response, upload, expectUsable } = await openOnPhone(url);
  expect(response.headers()).toMatchObject({
    "content-security-policy": expect.stringMatching(/^default-src 'none'; script-src 'self';/),
    "referrer-policy": "no-referrer",
    "cache-control": "no-store",
  });
  await expectUsable();

  const held = new Promise((resolve) => page.route(`${url}/*`, resolve));
  const [name, buffer] = ["Grüße #1 <b>.png", randomBytes(1_500_000)];
  await upload({ name, mimeType: "image/png", buffer });
  await page.getByRole("progressbar").waitFor();
  await expectUsable();
  await (await held).continue();
  await page.getByText(`${name} has arrived.`).waitFor();
  expect(await page.locator("main").innerText()).toMatch(/Go back to your chat[^\n]*$/);
  await expectUsable();

  const { content, ...file } = await contentOf(id);
  expect(file).toEqual({ name: "Grüße #1 _b_.png", type: "image/png", bytes: buffer.length });
  expect(content.compare(buffer)).toBe(0);
});

test("the picker says why an upload failed, and lets the person try again", async () => {
  const { bridge, store } = await startWithStore();
  const { url } = await store.expect();
  const { page, upload, expectUsable } = await openOnPhone(url);
  const path = `${scratchFolder()}/film.mp4`;
  writeFileSync(path, "");
  async function expectProblem(mib, words) {
    truncateSync(path, mib * 2 ** 20);
    await upload(path);
    await expect.poll(() => page.getByRole("alert").innerText(), { timeout: 20_000 }).toContain(words);
  }
  await expectProblem(201, "over the limit of 200 MiB");
  await fillQuota(store);
  await expectProblem(150, "quota");
  await expectUsable();
  await page.route(`${url}/*`, (route) => route.abort(), { times: 1 });
  await expectProblem(1, "broke off");
  await bridge.skip(3601_000);
  await expectProblem(1, "has expired");
  await page.reload();
  expect(await page.getByRole("alert").innerText()).toContain("has expired");
  await expectUsable();
});
