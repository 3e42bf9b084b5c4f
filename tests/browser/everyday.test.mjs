import jsQR from "jsqr";
import assert from "node:assert/strict";
import { execFileSync } from "node:child_process";
import { readFileSync } from "node:fs";
import { after, test } from "node:test";
import {
  Bench,
  button,
  cellwright,
  eventually,
  launchChromium,
  link,
  lipo,
  pick,
  sees,
  testPlugins,
  typeOnPad,
} from "./harness.mjs";

const browser = await launchChromium();
after(() => browser.close());

test("by touch, a tag is enrolled, its pack is charged, a fault is acknowledged, and the history has it", async (t) => {
  const bench = await Bench.launch(t, { speed: 10 });
  const page = await bench.open(t, browser, "touch", "?panel#/tokens");
  await sees(page, "Nothing lies on it.");
  bench.atReader("tap 1");
  await page.getByLabel("Name").fill("Drone 7");
  await button(page, "LiPo").tap();
  await typeOnPad(page, "Cells in series", "3");
  await typeOnPad(page, "Capacity", "2", "2", "0", "0");
  await button(page, "Enrol").tap();
  await sees(page, `The tag now says: Drone 7 | ${lipo}`);

  await link(page, "Channels").tap();
  bench.atReader("tap 2");
  await sees(page, "An unknown token");
  await link(page, "Channels").tap();
  bench.atReader("tap 1");
  await button(page, /^Battery Drone 7/).waitFor();
  await pick(page, "Channel", "sim/2");
  await typeOnPad(page, "Current", "9", "C");
  await sees(page.getByRole("main").getByRole("alert"), /current.*4\.4 A/);
  assert.ok(await button(page, "Start on sim/2").isDisabled());
  await typeOnPad(page, "Current", "0", ".", "5", "C");
  await sees(page, /^1\.10\sA$/);
  await sees(page, /^12\.60\sV$/);
  await button(page, "Start on sim/2").tap();

  await sees(page, "Constant current");
  await eventually(async () => (await page.locator(".chart").count()) === 4);
  await sees(page.locator(".readouts"), /^1\.10\sA$/);
  assert.equal(bench.channel("sim/2").job.battery_name, "Drone 7");
  await button(page, "Stop sim/2").tap();
  await sees(page, "Stopped by the user.");
  await eventually(() => bench.channel("sim/2").current_a === 0);

  bench.start("sim/2", "Drone 7", "--queue");
  await sees(page, /^Running$/);
  await page.getByText("Inject a fault").tap();
  await button(page, "Tap open").tap();
  await sees(page, "check the balance lead");
  await button(page, "Repair").tap();
  await link(page, "Channels").tap();
  await button(page.getByRole("article", { name: "sim/2" }), "Acknowledge").tap();
  await link(page, "Start on sim/2").waitFor();
  assert.equal(bench.channel("sim/2").state, "idle");

  await link(page, "Batteries").tap();
  await link(page, "Drone 7").tap();
  await sees(page, "NFC tag 04CE1100000001");
  await link(page.getByRole("row", { name: /Stopped/ }), "Drone 7 · cccv").tap();
  const [download] = await Promise.all([page.waitForEvent("download"), button(page, "Export").tap()]);
  assert.match(readFileSync(await download.path(), "utf8"), /^Test Time \/ s,.*\n0/);
});

test("a job that nothing would end starts only once its risk is accepted", async (t) => {
  const nimh = "nimh 4s 2000mAh";
  const more = `[[device]]\nname = "psu"\ndriver = "korad"\nbattery = "${nimh}"\n`;
  const bench = await Bench.launch(t, { speed: 10, more });
  bench.command("battery", "Torch", "--spec", nimh);
  const page = await bench.open(t, browser, "touch", "#/start?channel=psu/1&battery=Torch");
  await sees(page, "nothing would end this charge");
  assert.ok(await button(page, "Start on psu/1").isDisabled());
  await page.getByText("Attended", { exact: true }).tap();
  await button(page, "Start on psu/1").tap();
  await eventually(() => bench.channel("psu/1").current_a > 0.5);
});

test("a job is scheduled and queued, and a channel is driven by hand inside the envelope", async (t) => {
  const bench = await Bench.launch(t);
  bench.command("battery", "Pack", "--spec", lipo);
  const page = await bench.open(t, browser, "desktop", "#/channel?name=sim/1");
  await link(page, "Manual control").click();
  await pick(page, "Battery", "Pack");
  await button(page, "Start on sim/1").click();
  await button(page, "Apply").waitFor();
  await button(page, "Discharge").click();
  await page.getByLabel("Current", { exact: true }).fill("12A");
  await button(page, "Apply").click();
  await sees(page, /allow at most 11 A/);
  await page.getByLabel("Current", { exact: true }).fill("500 mA");
  await button(page, "Apply").click();
  await eventually(() => Math.abs(bench.channel("sim/1").current_a + 0.5) < 0.01);

  await button(page, "Rest").click();
  await eventually(() => bench.channel("sim/1").current_a === 0);

  await link(page, "Queue a job").click();
  await page.getByText("Start time and ready-by").click();
  await button(page, "Ready by").click();
  await page.getByLabel("Time", { exact: true }).fill("2099-03-01 08:00");
  await button(page, "Queue on sim/1").click();
  await sees(page, /ready by Mar 1, 2099, 8:00/);
  assert.equal(bench.channel("sim/1").queue[0].ready_by_unix_s, Date.parse("2099-03-01T08:00+09:00") / 1000);
  await button(page, "Cancel").click();
  await eventually(() => bench.channel("sim/1").queue.length === 0);
  assert.equal(bench.channel("sim/1").state, "running");
});

test("nothing that was chosen or stored is replaced behind the user's back", async (t) => {
  const bench = await Bench.launch(t);
  bench.command("battery", "Pack", "--spec", lipo, "--program", "cccv", "--set", "current=0.3A", "--auto-start", "on");
  const page = await bench.open(t, browser, "desktop", "#/start?channel=sim/1");
  await pick(page, "Program", "storage");
  await pick(page, "Battery", "Pack");
  await button(page, /^Battery Pack/).waitFor();
  await button(page, /^Program storage/).waitFor();
  await pick(page, "Program", "cccv");
  await sees(page.locator(".readouts"), /^0\.30\d\sA$/);

  await link(page, "Tokens").click();
  await page.getByLabel("Code").fill("Pack");
  await page.keyboard.press("Enter");
  await button(page, "Wait for my touch").waitFor();
  await page.getByLabel("Current", { exact: true }).fill("0.1A");
  await sees(page, "It does not start by itself.");

  await page.goto(`${bench.url}#/edit?name=Pack`);
  await page.getByLabel("Notes").fill("Blue");
  await pick(page, "Usual program", "cccv");
  bench.command("battery", "Pack", "--auto-start", "off");
  await button(page, "Save").click();
  await link(page, "Report").waitFor();
  const { notes, auto_start, parameters } = bench.json("battery", "Pack");
  assert.deepEqual([notes, auto_start, parameters], ["Blue", false, { current: "0.3A" }]);
});

test("a program shows its error in place, is tried, outlasts a reload, and runs", async (t) => {
  const bench = await Bench.launch(t);
  const page = await bench.open(t, browser, "desktop", "#/programs");
  const editor = page.getByLabel("Program text");
  await editor.fill("Rest for 1 min\nCharge at 1C untl 12 V");
  assert.equal(await page.locator(".editor li:nth-child(2) mark").textContent(), "untl");
  await editor.fill("Rest for 1 min\nCharge at 1C for 9 min");
  await page.reload();
  await button(page, "Simulate").click();
  await sees(page.locator(".readouts"), /^10 min$/);
  await page.getByLabel("File name").fill("mine");
  await button(page, "Save").click();
  await link(page, "Run").click();
  await pick(page, "Channel", "sim/4");
  await button(page, /^Battery/).click();
  await button(page, "LiPo").click();
  await page.getByLabel("Cells in series", { exact: true }).fill("3");
  await page.getByLabel("Capacity", { exact: true }).fill("2200mAh");
  await button(page, "Use this battery").click();
  await button(page, "Start on sim/4").click();
  await eventually(() => bench.channel("sim/4").job?.file_name === "mine.steps");
});

test("a script is edited, includes a stored one, and its Configuration is the form", async (t) => {
  const bench = await Bench.launch(t);
  bench.command("battery", "Pack", "--spec", lipo);
  const page = await bench.open(t, browser, "desktop", "#/programs");
  const helper = { name: "helper.js", mimeType: "text/javascript", buffer: Buffer.from("var share = 0.5;") };
  await page.locator("[type=file]").setInputFiles(helper);
  await link(page, "helper.js").waitFor();
  await link(page, "New script").click();
  await page.getByText("How scripts are written").waitFor();
  await button(page, "Simulate").click({ trial: true });
  const text = 'include("helper.js");\nConfiguration = { most: { value: "1A", live: true } };\n';
  await page.getByLabel("Program text").fill(`${text}nothing();`);
  await sees(page.locator(".editor li:nth-child(3)"), "ReferenceError");
  await page
    .getByLabel("Program text")
    .fill(`${text}Charger.timer.connect(() => Charger.charge(share * Configuration.most));`);
  await button(page, "Save").click();
  await link(page, "Run").click();
  await pick(page, "Channel", "sim/1");
  await pick(page, "Battery", "Pack");
  await page.getByLabel("Most", { exact: true }).fill("2A");
  await button(page, "Start on sim/1").click();
  await sees(page.locator(".channel .readouts"), /^(1\.00|0\.99\d)\sA$/);
  await page.getByText("Adjust this job").click();
  await page.getByLabel("Most", { exact: true }).fill("3A");
  await button(page, "Apply").click();
  await sees(page.locator(".channel .readouts"), /^1\.50\sA$/);
});

test("logs are imported, overlaid and reported, a label scans, and a name stays text", async (t) => {
  const name = `<img src=x onerror=alert(1)> "&#?%`;
  const bench = await Bench.launch(t);
  bench.command("battery", name, "--spec", "liion 1s 3Ah", "--notes", "<script>alert(2)</script>");
  const page = await bench.open(t, browser, "desktop", "#/import");
  const log = (fileName, amperes) => {
    const rows = Array.from({ length: 61 }, (_, minute) => `${60 * minute},${4.1 - minute / 60},${amperes}\n`);
    const buffer = Buffer.from(`Test Time / s,Voltage / V,Current / A\n${rows.join("")}`);
    return { name: fileName, mimeType: "text/csv", buffer };
  };
  await pick(page, "Battery", "<img");
  const garbage = { name: "c.csv", mimeType: "text/csv", buffer: Buffer.from("nothing") };
  await page.locator("[type=file]").setInputFiles([log("a.csv", -1), log("b.csv", -2), garbage]);
  await sees(page, "c.csv is no battery log");
  await button(page, "Import 2 files").click();
  await sees(page, "2 of 3 files imported.");
  await sees(page, /2\.00\sAh out/);

  await link(page, "Runs").click();
  for (const file of ["a.csv", "b.csv"]) await page.getByLabel(`Overlay ${name} · ${file}`).check();
  await link(page, "Overlay 2 runs").click();
  await sees(page.locator(".chart", { hasText: "Current" }), "-2.000");
  await button(page, "Charge out").click();
  await eventually(async () => (await page.locator(".chart").count()) === 1);

  await link(page, "Batteries").click();
  await page.getByLabel("Search").fill("nothing like it");
  await sees(page, "No battery matches.");
  await page.getByLabel("Search").fill("SCRIPT liion");
  await link(page, name).click();
  await link(page, "Report").click();
  await sees(page.getByRole("article"), "<script>alert(2)</script>");
  assert.equal(await page.locator("main img, main script").count(), 0);
  await page.emulateMedia({ media: "print" });
  assert.ok(await button(page, "Stop all").isHidden());
  await page.emulateMedia({ media: "screen" });

  await page.goBack();
  await link(page, "Label").click();
  const pixels = await page.getByAltText(/^Label of/).evaluate(async (image) => {
    const canvas = new OffscreenCanvas(300, 300).getContext("2d");
    await image.decode();
    canvas.drawImage(image, 0, 0, 750, 300);
    return [...canvas.getImageData(0, 0, 300, 300).data];
  });
  await link(page, "Tokens").click();
  await page.getByLabel("Code").fill(jsQR(Uint8ClampedArray.from(pixels), 300, 300).data);
  await page.keyboard.press("Enter");
  await button(page, /^Battery <img/).waitFor();
});

test("a plugin's own series is plotted, while it runs and in the history", async (t) => {
  const bench = await Bench.launch(t, { speed: 4 });
  const page = await bench.open(t, browser, "desktop", "#/channel?name=sim/1");
  const plugin = `${testPlugins}/series/series_algorithm.so`;
  const { run } = bench.json("start", "sim/1", "--battery", lipo, "--program", plugin);
  const chart = page.locator(".chart", { hasText: "Swelling, um" });
  await chart.waitFor();
  await page.goto(`${bench.url}#/run?run=${run}`);
  await sees(chart, "0.00000004000");
  await sees(page.locator(".chart", { hasText: "Late" }), "-7.000");
});

test("a log's capacity is the same on its run, its battery and the report, and a repeat offers the change", async (t) => {
  const bench = await Bench.launch(t);
  const cell = "lifepo4 1s 2500mAh";
  const log = `${bench.folder}/worn.csv`;
  const simulate = [
    "simulate",
    "--battery",
    cell,
    "--program",
    "capacity-test",
    "--age",
    "25%",
    "--out",
    log,
    "--json",
  ];
  const given = new RegExp(`^${JSON.parse(execFileSync(cellwright, simulate)).results.capacity_ah.toFixed(2)}\\sAh$`);
  for (const name of ["Old", "Other"]) bench.command("battery", name, "--spec", cell);
  const { run } = bench.json("import", log, "--battery", "Other").run;

  const page = await bench.open(t, browser, "desktop", "#/import");
  await pick(page, "Battery", "Old");
  await page.locator("input[type=file]").setInputFiles(log);
  await button(page, /^Import$/).click();
  await sees(page, "That run is of Other");
  await button(page, "Give it to Old").click();
  await sees(page, "Done.");
  for (const place of [`run?run=${run}`, "battery?name=Old", "report?battery=Old", `report?run=${run}`]) {
    await page.goto(`${bench.url}#/${place}`);
    await sees(page, place.includes("Old") ? "It holds only" : "No date");
    await sees(page, given);
    await sees(page, /without the leads, 100 ms after a change of current, at 100 % charge/);
  }
  await page.goto(`${bench.url}#/run?run=${run}`);
  await button(page, "Change date").click();
  await page.getByLabel("Its start").fill("2026-03-01T19:00");
  await button(page, "Save").click();
  await eventually(() => bench.json("runs", run).run.started_unix_s === Date.parse("2026-03-01T10:00Z") / 1000);
});
