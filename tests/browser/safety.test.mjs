import assert from "node:assert/strict";
import { after, test } from "node:test";
import { Bench, button, eventually, launchChromium, lipo, sees } from "./harness.mjs";

const browser = await launchChromium();
after(() => browser.close());

/** With the keys' times stated, so that a busy machine does not stretch them. */
async function typeAsAScanner(page, line) {
  const input = await page.context().newCDPSession(page);
  const timestamp = Date.now() / 1000 + 1;
  for (const text of `${line}\r`) {
    const key = { key: text.replace("\r", "Enter"), windowsVirtualKeyCode: text === "\r" ? 13 : 0, timestamp };
    await input.send("Input.dispatchKeyEvent", { type: "keyDown", text, ...key });
    await input.send("Input.dispatchKeyEvent", { type: "keyUp", ...key });
  }
}

function addTaggedBattery(bench, name) {
  bench.command("battery", name, "--spec", lipo, "--program", "discharge", "--auto-start", "on");
  bench.atReader("tap 1");
  return eventually(() => bench.json("tokens").sightings[0]).then(async ({ token }) => {
    bench.command("token", token, "--battery", name);
    bench.atReader("lift");
    await eventually(() => bench.json("tokens").readers[0].tokens.length === 0);
    // A tag that is back within two seconds is no tap.
    const until = bench.json("status").node.steady_s + 3;
    await eventually(() => bench.json("status").node.steady_s > until);
  });
}

test("a stop of all wins over a start that is still on its way", async (t) => {
  const bench = await Bench.launch(t);
  bench.command("battery", "Pack", "--spec", lipo);
  for (const delayed of ["StartJob", "GetNode"]) {
    const page = await bench.open(t, browser, "desktop", "#/start?channel=sim/1&battery=Pack");
    let hold;
    const held = new Promise((resolve) => (hold = resolve));
    await page.route(`**/control/${delayed}*`, hold);
    await button(page, "Start on sim/1").click();
    const route = await held;
    await button(page, "Stop all").click();
    await sees(page, "Nothing was running.");
    await route.continue();
    await sees(page, "Everything was stopped before this job could start.");
    assert.equal(bench.channel("sim/1").job, null);
  }
});

test("a job cannot be resumed while the page is not live", async (t) => {
  const bench = await Bench.launch(t);
  bench.start("sim/1");
  bench.command("pause", "sim/1");
  const page = await bench.open(t, browser, "desktop", "#/channel?name=sim/1");
  await button(page, "Resume").waitFor();
  const core = bench.daemonId("core");
  process.kill(core, "SIGSTOP");
  try {
    await button(page, "Resume").dispatchEvent("click");
    await sees(page, "Not live.");
    assert.ok(await button(page, "Resume").isDisabled());
    await page.locator(".notice.bad").waitFor();
  } finally {
    process.kill(core, "SIGCONT");
  }
  await page.getByText("Not live.").waitFor({ state: "hidden" });
  assert.equal(bench.channel("sim/1").job.state, "paused");
  await button(page, "Resume").click();
  await sees(page, /^Running$/);
});

test("an alarm is in sight with its whole cause, on the channel's own view and on a phone", async (t) => {
  const bench = await Bench.launch(t);
  bench.command("inject", "sim/1", "failed-closed");
  bench.start("sim/2");
  bench.command("inject", "sim/2", "tap-open:2");
  for (const screen of ["phone", "touch"]) {
    const page = await bench.open(t, browser, screen, "#/channel?name=sim/2");
    await sees(page.locator(".alarms"), "Unplug the battery now");
    await sees(page.locator(".alarms"), "check the balance lead");
    await page.getByRole("main").evaluate((main) => main.scrollTo(0, main.scrollHeight));
    const isCut = (element) => element.scrollWidth > element.clientWidth || element.scrollHeight > element.clientHeight;
    for (const part of await page.locator(".alarms, .alarms span").all()) assert.ok(!(await part.evaluate(isCut)));
  }
});

test("a held job can be confirmed, and one that never ran is shown", async (t) => {
  const bench = await Bench.launch(t, { speed: 10 });
  bench.start("sim/1", lipo, "--at", "60s");
  bench.command("inject", "sim/1", "--plug", lipo, "--soc", "80%");
  bench.command("inject", "sim/2", "disconnect");
  bench.start("sim/2", lipo, "--at", "5s");
  const page = await bench.open(t, browser);
  const tile = (name) => page.getByRole("article", { name });
  await sees(tile("sim/2"), "did not run");
  await sees(tile("sim/2"), "The battery is disconnected");
  await sees(page.locator(".alarms"), "A job did not start on sim/1 and 1 more");
  await button(tile("sim/2"), "Noted").click();
  await button(tile("sim/1"), "Confirm").click();
  await sees(tile("sim/1"), /^Running$/);
  assert.equal(await page.getByText("did not").count(), 0);
});

test("a tap belongs to the dialog or the form that asked for it", async (t) => {
  const bench = await Bench.launch(t);
  await addTaggedBattery(bench, "Tagged");
  bench.command("battery", "Other", "--spec", lipo);
  const page = await bench.open(t, browser, "desktop", "#/battery?name=Other");
  await Promise.all([page.waitForResponse("**/CatchTaps"), button(page, "Add a token").click()]);
  bench.atReader("tap 1");
  await sees(page, 'This token stands for "Tagged"');
  assert.equal(bench.json("tokens").sightings[0].auto_start, "declined");

  await Promise.all([
    page.waitForResponse((answer) => answer.request().postData()?.includes('"release":false')),
    page.goto(`${bench.url}#/start?channel=sim/3&program=storage`),
  ]);
  await typeAsAScanner(page, "Tagged");
  await button(page, /^Battery Tagged/).waitFor();
  await button(page, /^Program storage/).waitFor();
  await button(page, "Start on sim/3").waitFor();
  assert.equal(bench.json("tokens").sightings[0].auto_start, "declined");
});

test("an access token that is typed fast goes nowhere", async (t) => {
  const bench = await Bench.launch(t);
  const page = await bench.open(t, browser, "desktop", "#/settings");
  const sent = [];
  page.on("request", (request) => request.url().includes("PresentCode") && sent.push(request.postData()));
  await page.getByRole("main").evaluate((main) => {
    main.append(Object.assign(main.ownerDocument.createElement("input"), { type: "password", id: "secret" }));
  });
  await page.locator("#secret").focus();
  await typeAsAScanner(page, "any secret");
  await page.locator("#secret").blur();
  await typeAsAScanner(page, `cw_${"0a".repeat(20)}`);
  await sees(page, "That is an access token");
  assert.deepEqual([sent, page.url().includes("cw_")], [[], false]);
});

test("saving a program names the batteries that keep its older text, and offers to update them", async (t) => {
  const bench = await Bench.launch(t);
  const text = "Rest for 1 hour\n";
  await bench.post("control/SaveProgram", { file_name: "usual.steps", content: btoa(text) });
  await bench.post("history/SaveBattery", {
    battery: { name: "Pack", spec: lipo, file_name: "usual.steps", file_text: text },
  });
  const page = await bench.open(t, browser, "desktop", "#/programs?name=usual.steps");
  await page.locator("textarea").fill("Rest for 2 hours\n");
  await button(page, "Save").click();
  await sees(page, "goes on running on: Pack");
  await button(page, "Update them").click();
  await sees(page, "Updated Pack.");
  assert.equal(bench.json("battery", "Pack").file_text, "Rest for 2 hours\n");
});
