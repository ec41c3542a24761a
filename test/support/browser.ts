/** Pages in a real Chromium: the one in CHROMIUM, or on the PATH. */
import { existsSync } from "node:fs";
import { delimiter, join } from "node:path";
import { pathToFileURL } from "node:url";
import type { Browser } from "puppeteer-core";
import { afterAll, beforeAll } from "vitest";
import { describeUnless } from "./needs.js";

const onPath = (name) => (process.env.PATH ?? "").split(delimiter).map((folder) => join(folder, name));
const executablePath =
  process.env.CHROMIUM ?? ["chromium", "chromium-browser", "google-chrome"].flatMap(onPath).find(existsSync);

/** A suite whose `body` gets a function that opens a file and tells what is on the page. SCREENSHOTS names a folder for pictures. */
export function describeInBrowser(name, body) {
  describeUnless(!executablePath && "Chromium is not installed", name, () => {
    let browser: Browser;
    beforeAll(async () => {
      const { launch } = await import("puppeteer-core");
      const asRoot = process.getuid?.() === 0 ? ["--no-sandbox"] : [];
      browser = await launch({
        executablePath,
        timeout: 120_000,
        args: ["--disable-gpu", "--disable-quic", "--disable-component-update", ...asRoot],
      });
    });
    afterAll(() => browser?.close());
    body(async (file, picture) => {
      const page = await browser.newPage();
      const requests = [];
      page.on("request", (request) => requests.push(request.url()));
      await page.setViewport({ width: 1000, height: 800 });
      await page.goto(pathToFileURL(file).href);
      if (process.env.SCREENSHOTS)
        await page.screenshot({ path: join(process.env.SCREENSHOTS, `${picture}.png`), fullPage: true });
      const seen = await page.evaluate(() => ({
        headings: [...document.querySelectorAll("h2")].map((heading) => heading.textContent),
        charts: [...document.querySelectorAll("svg")]
          .filter((svg) => svg.getBoundingClientRect().height > 30)
          .map((svg) => svg.ariaLabel),
        text: document.body.textContent,
        foreign: document.querySelectorAll("script, img, iframe, a, [onerror]").length,
        overflows: document.documentElement.scrollWidth > window.innerWidth,
      }));
      await page.close();
      return { ...seen, fetched: requests.slice(1) };
    });
  });
}
