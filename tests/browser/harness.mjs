// The built programs on loopback, and a real headless Chromium.
import assert from "node:assert/strict";
import { execFileSync, spawn } from "node:child_process";
import { once } from "node:events";
import { existsSync, mkdtempSync, readFileSync, rmSync, writeFileSync } from "node:fs";
import { connect, createServer } from "node:net";
import { tmpdir } from "node:os";
import { delimiter, join } from "node:path";
import { setTimeout as pause } from "node:timers/promises";
import { fileURLToPath } from "node:url";
import { chromium } from "playwright-core";

const build = process.env.CELLWRIGHT_BUILD ?? fileURLToPath(new URL("../../build", import.meta.url));
export const cellwright = join(build, "bin/cellwright");
export const testPlugins = join(build, "test-plugins");
export const lipo = "lipo 3s 2200mAh";
export const screens = {
  touch: { viewport: { width: 800, height: 480 }, hasTouch: true },
  phone: { viewport: { width: 390, height: 780 }, hasTouch: true, isMobile: true },
  desktop: { viewport: { width: 1440, height: 900 } },
};

export function launchChromium() {
  const onPath = process.env.PATH.split(delimiter).map((folder) => join(folder, "chromium"));
  return chromium.launch({
    executablePath: process.env.CHROMIUM ?? onPath.find(existsSync),
    args: ["--disable-gpu", "--disable-quic"],
  });
}

const reserved = [];

export async function freeAddresses(count) {
  const servers = Array.from({ length: count }, () => createServer().listen(0, "127.0.0.1"));
  await Promise.all(servers.map((server) => once(server, "listening")));
  const addresses = servers.map((server) => `127.0.0.1:${server.address().port}`);
  for (const server of servers) {
    // A connection that stays open keeps the port from other tests, and still lets a server have it.
    const client = connect(server.address().port, "127.0.0.1").unref();
    const [accepted] = await once(server, "connection");
    reserved.push(client, accepted.unref());
    server.close();
  }
  return addresses;
}

/** Gives the first true answer. The deadline is only there to end a test that has failed. */
export async function eventually(look) {
  for (const deadline = Date.now() + 60_000; Date.now() < deadline; await pause(50)) {
    const answer = await look();
    if (answer) return answer;
  }
  assert.fail(`It never happened: ${look}`);
}

/** A cellwright command that runs until it is ended. */
export async function runUntilEnded(...words) {
  const child = spawn(cellwright, words);
  let log = "";
  child.stderr.on("data", (text) => (log += text));
  const ended = once(child, "exit");
  await Promise.race([once(child.stdout, "data"), ended.then(() => assert.fail(log))]);
  child.stdout.resume();
  const end = async () => {
    child.kill();
    await ended;
    assert.doesNotMatch(log, /Sanitizer|runtime error/);
  };
  return { child, end };
}

export class Bench {
  /** Four simulated channels and a PN532, and `more` configuration. All of it ends with the test. */
  static async launch(test, { speed = 1, more = "" } = {}) {
    const bench = new Bench();
    const folder = (bench.folder = mkdtempSync(join(tmpdir(), "cellwright-test-")));
    const [control, telemetry, logger, ui] = await freeAddresses(4);
    bench.url = `http://${ui}/`;
    bench.config = join(folder, "bench.toml");
    writeFileSync(
      bench.config,
      `[node]\nname = "bench"\ncontrol = "${control}"\ntelemetry = "tcp://${telemetry}"\nspeed = ${speed}\n` +
        `[logger]\nlisten = "${logger}"\n[ui]\nlisten = "${ui}"\n` +
        `[[reader]]\nname = "desk"\ndriver = "pn532"\nport = "nfc"\n` +
        `[[device]]\nname = "sim"\ndriver = "sim"\nchannels = 4\nbattery = "${lipo}"\nsoc = "30%"\n${more}`,
    );
    bench.reader = await runUntilEnded("emulate", "pn532", "--link", join(folder, "nfc"));
    test.after(async () => {
      await bench.reader.end();
      await bench.up?.end();
      rmSync(folder, { recursive: true });
    });
    bench.up = await runUntilEnded("up", "--config", bench.config);
    return bench;
  }

  command(...words) {
    return execFileSync(cellwright, [...words, "--config", this.config], { encoding: "utf8" });
  }

  json(...words) {
    return JSON.parse(this.command(...words, "--json"));
  }

  /** A call as the page makes it. */
  async post(route, body) {
    const request = { method: "POST", headers: { "Content-Type": "application/json" }, body: JSON.stringify(body) };
    return (await fetch(`${this.url}api/v1/${route}`, request)).json();
  }

  channel(name) {
    return this.json("status", name).channels[0];
  }

  start(channel, battery = lipo, ...words) {
    return this.json("start", channel, "--battery", battery, "--program", "cccv", ...words).run;
  }

  atReader(line) {
    this.reader.child.stdin.write(`${line}\n`);
  }

  daemonId(name) {
    const { pid } = this.up.child;
    const children = readFileSync(`/proc/${pid}/task/${pid}/children`, "utf8").trim().split(" ");
    const isIt = (child) => readFileSync(`/proc/${child}/comm`, "utf8").trim() === `cellwright-${name}`.slice(0, 15);
    return Number(children.find(isIt));
  }

  /** The test fails if the page throws, breaks its content policy, or asks another server for anything. */
  async open(test, browser, screen = "desktop", place = "") {
    const context = await browser.newContext({ ...screens[screen], locale: "en-US", timezoneId: "Asia/Tokyo" });
    const offences = [];
    context.on("weberror", (error) => offences.push(error.error()));
    context.on("console", (line) => /Content.Security/.test(line.text()) && offences.push(line.text()));
    context.on("request", (request) => request.url().startsWith(this.url) || offences.push(request.url()));
    test.after(async () => {
      await context.close();
      assert.deepEqual(offences, []);
    });
    const page = await context.newPage();
    await page.goto(`${this.url}${place}`);
    return page;
  }
}

export const button = (scope, name) => scope.getByRole("button", { name, exact: typeof name === "string" });
export const link = (scope, name) => scope.getByRole("link", { name, exact: typeof name === "string" });
export const sees = (scope, text) => scope.getByText(text).first().waitFor();

export async function typeOnPad(page, field, ...keys) {
  await page.getByLabel(field, { exact: true }).tap();
  for (const key of [...keys, "OK"]) await button(page.getByRole("dialog"), key).tap();
}

export async function pick(page, what, option) {
  await button(page, new RegExp(`^${what}`)).click();
  await button(page.getByRole("dialog"), new RegExp(`^${option}`)).click();
}
