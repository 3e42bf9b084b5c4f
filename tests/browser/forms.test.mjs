// What the page remembers, how it takes a touch, and whether what it says is in sight and true.
import assert from "node:assert/strict";
import { after, test } from "node:test";
import { Bench, button, eventually, launchChromium, link, lipo, pick, sees, typeOnPad } from "./harness.mjs";

const browser = await launchChromium();
after(() => browser.close());

const field = (page, label) => page.getByLabel(label, { exact: true });
const gone = (scope, text) => scope.getByText(text).first().waitFor({ state: "hidden" });

/** Taps, and gives the function that taps the same spot again. The times are stated, so any wait may lie between. */
async function firstTap(page, target) {
  await target.click({ trial: true });
  const { x, y, width, height } = await target.boundingBox();
  const input = await page.context().newCDPSession(page);
  let timestamp = Date.now() / 1000 + 10;
  const tap = async () => {
    timestamp += 0.2;
    const press = { x: x + width / 2, y: y + height / 2, button: "left", clickCount: 1, timestamp };
    for (const type of ["mousePressed", "mouseReleased"])
      await input.send("Input.dispatchMouseEvent", { type, ...press });
  };
  await tap();
  return tap;
}

test("Start knows the battery that is still plugged in, and only offers it after a swap", async (t) => {
  const bench = await Bench.launch(t, { speed: 10 });
  bench.command("battery", "Big", "--spec", "lipo 6s 5Ah");
  bench.command("battery", "Pack", "--spec", lipo);
  bench.start("sim/1", "Pack");
  bench.command("stop", "sim/1");
  const page = await bench.open(t, browser, "touch", "#/start?channel=sim/1");
  await button(page, /^Battery Pack/).waitFor();
  await typeOnPad(page, "Current", "2");
  bench.command("inject", "sim/1", "--plug", "lipo 3s 500mAh", "--soc", "80%");
  await button(page, /^Battery Choose/).waitFor();
  await button(page, "Last here: Pack").tap();
  await button(page, /^Battery Pack/).waitFor();
  assert.equal(await field(page, "Current").inputValue(), "");

  await page.goto(`${bench.url}#/start?channel=sim/2`);
  await button(page, /^Battery Choose/).tap();
  await sees(page.locator(".options button").nth(1), "Pack");
  await button(page, /^Another battery/).tap();
  assert.equal(await field(page, "Cells in series").inputValue(), "3");
});

test("a form outlasts Back and a reload, but an accepted risk does not, and nothing starts", async (t) => {
  const nimh = "nimh 4s 2000mAh";
  const bench = await Bench.launch(t, { more: `[[device]]\nname = "psu"\ndriver = "korad"\nbattery = "${nimh}"\n` });
  for (const name of ["Torch", "Radio"]) bench.command("battery", name, "--spec", nimh);
  const page = await bench.open(t, browser, "touch");
  await link(page, "Start on psu/1").tap();
  await pick(page, "Battery", "Radio");
  await field(page, "Attended").check();
  await pick(page, "Battery", "Torch");
  await sees(page, "nothing would end this charge");
  assert.ok(!(await field(page, "Attended").isChecked()));

  await typeOnPad(page, "Current", "1");
  await field(page, "Attended").check();
  await field(page, "Current").tap();
  await page.getByRole("dialog").waitFor();
  await page.goBack();
  await page.getByRole("dialog").waitFor({ state: "hidden" });
  assert.equal(await field(page, "Current").inputValue(), "1A");
  await page.reload();
  await button(page, /^Battery Torch/).waitFor();
  assert.equal(await field(page, "Current").inputValue(), "1A");
  assert.ok(!(await field(page, "Attended").isChecked()));
  assert.equal(bench.channel("psu/1").job, null);

  await typeOnPad(page, "Current", "2");
  await page.goBack();
  await link(page, "Start on psu/1").tap();
  await button(page, /^Battery Choose/).waitFor();

  await page.goto(`${bench.url}#/edit?name=Torch`);
  await page.getByLabel("Notes").fill("Blue");
  await page.reload();
  assert.equal(await page.getByLabel("Notes").inputValue(), "Blue");
});

test("a refused Apply is in sight until the value is changed, and an ended job says what it did", async (t) => {
  const bench = await Bench.launch(t, { speed: 10 });
  bench.start("sim/1");
  const page = await bench.open(t, browser, "touch", "#/channel?name=sim/1");
  await page.getByText("Adjust this job").tap();
  await typeOnPad(page, "Current", "9", "9");
  await button(page, "Apply").tap();
  const refusal = page.getByRole("main").getByRole("alert");
  const isInSight = (box) => {
    const { left, top, bottom } = box.getBoundingClientRect();
    return [top + 2, bottom - 2].every((y) => box.contains(document.elementFromPoint(left + 20, y)));
  };
  assert.ok(await refusal.evaluate(isInSight));
  await typeOnPad(page, "Current", "1");
  await refusal.waitFor({ state: "hidden" });

  await button(page, "Stop sim/1").tap();
  await sees(page, /\d\smAh in, \d+ (s|min)$/);
  await link(page, "Channels").tap();
  await sees(page.getByRole("article", { name: "sim/1" }), /\d\smAh in, \d+ (s|min)$/);
});

test("a double tap acts once, but every tap on a stop counts", async (t) => {
  const bench = await Bench.launch(t);
  bench.start("sim/1");
  for (let queued = 0; queued < 2; ++queued) bench.start("sim/1", lipo, "--queue");
  const page = await bench.open(t, browser, "touch", "#/channel?name=sim/1");
  const sent = [];
  page.on("request", (request) => sent.push(/\w+$/.exec(request.url())?.[0]));
  const count = (call) => sent.filter((each) => each === call).length;

  let again = await firstTap(page, button(page, "Cancel").first());
  await eventually(async () => (await button(page, "Cancel").count()) === 1);
  await again();
  again = await firstTap(page, button(page, "Pause"));
  await button(page, "Resume").waitFor();
  await again();

  await page.goto(`${bench.url}#/edit`);
  await page.getByLabel("Name").fill("Pack");
  await button(page, "LiPo").tap();
  await field(page, "Cells in series").fill("3");
  await field(page, "Capacity").fill("2200mAh");
  await button(page, "Save").dblclick();
  await link(page, "Start").tap();
  again = await firstTap(page, button(page, /^Program/));
  await page.getByRole("dialog").waitFor();
  await again();
  await button(page.getByRole("dialog"), "Close").tap();
  const { job, queue } = bench.channel("sim/1");
  assert.deepEqual([job.state, queue.length, count("SaveBattery")], ["paused", 1, 1]);

  again = await firstTap(page, button(page, "Stop all"));
  await sees(page, "Stopped every channel.");
  bench.start("sim/2");
  await again();
  await eventually(() => bench.channel("sim/2").state === "idle");
});

test("what is no longer true goes", async (t) => {
  const bench = await Bench.launch(t, { speed: 10 });
  bench.command("battery", "Pack", "--spec", lipo);
  const page = await bench.open(t, browser, "touch");

  await t.test("a tile is not ready with a tap open, and a refusal goes with its cause", async () => {
    bench.command("inject", "sim/1", "tap-open:2");
    await sees(page.getByRole("article", { name: "sim/1" }), "Check the balance lead");
    await page.goto(`${bench.url}#/start?channel=sim/1&battery=Pack`);
    await sees(page, "A tap is open");
    bench.command("inject", "sim/1", "--repair");
    await gone(page, "A tap is open");

    await button(page, "Start on sim/1").tap();
    await sees(page, /^Running$/);
    bench.command("inject", "sim/1", "tap-open:2");
    await button(page, "Acknowledge").tap();
    await page.locator(".notice.bad").waitFor();
    bench.command("inject", "sim/1", "--repair");
    await eventually(() => bench.post("control/AcknowledgeFault", { channel: "sim/1" }).then(({ fault }) => fault));
    await page.locator(".notice.bad").waitFor({ state: "hidden" });
  });

  await t.test("a token that has been enrolled is not enrolled again", async () => {
    await page.goto(`${bench.url}#/tokens`);
    await page.getByLabel("Code").fill("4711");
    await page.keyboard.press("Enter");
    await button(page, "LiPo").tap();
    await field(page, "Cells in series").fill("3");
    await field(page, "Capacity").fill("2200mAh");
    bench.command("token", "code:4711", "--battery", "Pack");
    await button(page, "Enrol").tap();
    await sees(page, "given to Pack");
    assert.equal(bench.json("batteries").batteries.length, 1);
    await page.reload();
    await sees(page, "This token stands for Pack");
    await link(page, "Tokens").tap();
    await link(page.getByRole("row", { name: /4711/ }), "Pack").waitFor();
  });

  await t.test("an error that only the simulation meets is marked", async () => {
    await page.goto(`${bench.url}#/programs?script=new`);
    await page.getByLabel("Program text").fill('await rest("1min");\nnothing();');
    await sees(page, "No errors");
    await button(page, "Simulate").tap();
    await sees(page.locator(".editor li:nth-child(2)"), "ReferenceError");
    await gone(page, "No errors");
  });
});

test("ordinary input is read as it is meant", async (t) => {
  const bench = await Bench.launch(t);
  bench.command("battery", "Drone 7", "--spec", lipo);
  const page = await bench.open(t, browser, "touch", "#/tokens");
  await page.getByLabel("Code").fill("drone 7");
  await page.keyboard.press("Enter");
  await button(page, /^Battery Drone 7/).waitFor();
  await sees(page.locator(".launch"), "Charges to");
  assert.doesNotMatch(await page.locator(".field", { hasText: "The end voltage" }).textContent(), /between/);

  await page.getByText("Start time and ready-by").tap();
  await button(page, "Ready by").tap();
  await typeOnPad(page, "Time", "0", "7", "3", "0");
  await sees(page, /^Ready by .* 7:30\sAM$/);
  await field(page, "Time").fill("0815");
  await sees(page, /^Ready by .* 8:15\sAM$/);
  await typeOnPad(page, "Time", "1", "2", "0", "min");
  assert.equal(await field(page, "Time").inputValue(), "120min");

  await page.goto(`${bench.url}#/edit?name=Drone+7`);
  await field(page, "Capacity").clear();
  await field(page, "Capacity").pressSequentially("1300");
  await button(page, "Save").tap();
  await link(page, "Report").waitFor();
  assert.equal(bench.json("battery", "Drone 7").spec, "lipo 3s 1300mAh");
});

test("the example of steps completes, and a script is simulated with its own settings", async (t) => {
  const bench = await Bench.launch(t);
  const page = await bench.open(t, browser, "desktop", "#/programs");
  await page.getByLabel("Program text").fill(await page.locator("details pre").textContent());
  await button(page, "Simulate").click();
  await sees(page, "Simulated on a typical battery");
  assert.equal(await page.getByText("does not complete").count(), 0);

  await link(page, "New script").click();
  await page.getByText("How scripts are written").waitFor();
  await page.getByLabel("Program text").fill('Configuration = { wait: "5min" };\nawait rest(Configuration.wait);');
  await field(page, "Wait").fill("7min");
  await button(page, "Simulate").click();
  await sees(page.locator(".readouts"), /^7 min$/);
});
