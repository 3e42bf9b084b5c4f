// Long lists, small screens, and what each role is offered and told.
import assert from "node:assert/strict";
import { writeFileSync } from "node:fs";
import { after, test } from "node:test";
import { Bench, button, eventually, launchChromium, link, lipo, sees } from "./harness.mjs";
import { launchRack } from "./rack.mjs";

const browser = await launchChromium();
after(() => browser.close());

function importRun(bench, battery, day) {
  const log = `${bench.folder}/day-${day}.csv`;
  const rows = Array.from({ length: 61 }, (_, minute) => `${60 * minute},${4.1 - minute / 60},${-1 - day / 100}\n`);
  writeFileSync(log, `Test Time / s,Voltage / V,Current / A\n${rows.join("")}`);
  return bench.json("import", log, "--battery", battery, "--date", `2026-03-${day}T10:00Z`).run.run;
}

test("among 310 cells", async (t) => {
  const bench = await Bench.launch(t);
  for (let cell = 1; cell <= 310; ++cell)
    await bench.post("history/SaveBattery", { battery: { name: `Cell ${cell}`, spec: "liion 1s 3Ah" } });
  const runs = [
    ["Cell 17", 11],
    ["Cell 17", 12],
    ["Cell 170", 13],
    ["Cell 2", 17],
  ].map((each) => importRun(bench, ...each));
  const page = await bench.open(t, browser, "touch", "#/batteries");

  await t.test("Back returns to a list's search and place", async () => {
    await page.getByLabel("Search").fill("liion");
    await link(page, "Cell 90").tap();
    await link(page, "Report").waitFor();
    await page.goBack();
    await eventually(() => link(page, "Cell 90").evaluate((row) => row.getBoundingClientRect().bottom < innerHeight));
    assert.equal(await page.getByLabel("Search").inputValue(), "liion");
  });

  await t.test("labels and the chooser reach every battery", async () => {
    assert.equal((await link(page, "Labels").getAttribute("href")).match(/battery=/g).length, 310);
    await page.goto(`${bench.url}#/start`);
    await button(page, /^Battery/).tap();
    await button(page, "Show more of the other 111").tap();
    await eventually(async () => (await page.locator(".options button").count()) === 311);
  });

  await t.test("a name finds only its own runs, and their ticks outlast Back", async () => {
    await link(page, "Runs").tap();
    await page.getByLabel("Search").fill("cell 17");
    await page.getByRole("heading", { name: "2 runs" }).waitFor();
    for (const tick of await page.getByRole("checkbox").all()) await tick.check();
    await link(page, "Overlay 2 runs").tap();
    await sees(page, "Runs overlaid");
    await page.goBack();
    await link(page, "Overlay 2 runs").waitFor();
  });

  await t.test("an overlay leaves out a deleted run", async () => {
    await bench.post("history/DeleteRun", { run: runs[1] });
    await page.goto(`${bench.url}#/compare?run=${runs.join("&run=")}`);
    await sees(page, "1 of these 4 runs");
    await page.locator(".chart").first().waitFor();
  });

  await t.test("an export is named by its battery and date", async () => {
    await page.goto(`${bench.url}#/run?run=${runs[0]}`);
    const [download] = await Promise.all([page.waitForEvent("download"), page.getByText("Export").tap()]);
    assert.equal(download.suggestedFilename(), "Cell-17_2026-03-11_1900.bdf.csv");
  });

  await t.test("a message names no command and no option", async () => {
    const namesNone = async () => assert.doesNotMatch(await page.getByRole("main").innerText(), /--\w|cellwright \w/);
    await page.goto(`${bench.url}#/run?run=${runs[1]}`);
    await sees(page, "The history has no run");
    await namesNone();
    await page.goto(`${bench.url}#/import`);
    const buffer = Buffer.from("Time;U1;Current (mA)\n0;4.1;500\n1;4.0;500\n2;3.9;500\n");
    await page.locator("[type=file]").setInputFiles({ name: "odd.csv", mimeType: "text/csv", buffer });
    await sees(page, "no column is the voltage");
    await namesNone();
  });
});

test("a small screen shows the whole stop button, every tab and the editor, in large text too", async (t) => {
  const name = "workbench-left/1";
  const more = `[[device]]\nname = "workbench-left"\ndriver = "sim"\nbattery = "${lipo}"\n`;
  const bench = await Bench.launch(t, { more });
  bench.start(name);
  for (let number = 1; number <= 12; ++number)
    await bench.post("control/SaveProgram", {
      file_name: `long-routine-${number}.steps`,
      content: btoa("Rest for 1 h"),
    });
  const isCut = (part) => part.scrollWidth > part.clientWidth || part.getBoundingClientRect().right > innerWidth;
  for (const screen of ["touch", "phone"]) {
    const page = await bench.open(t, browser, screen, `#/channel?name=${name}`);
    await button(page, `Stop ${name}`).waitFor();
    await link(page, "Programs").tap();
    await button(page, "Open one of 12").tap();
    await button(page, /^long-routine-12/).tap();
    await link(page, "Run").waitFor();
    assert.ok(await page.locator(".editor").evaluate((editor) => editor.getBoundingClientRect().top < innerHeight / 2));
    for (const size of ["", "24px"]) {
      await page.evaluate((fontSize) => (document.documentElement.style.fontSize = fontSize), size);
      for (const part of await page.locator(".bar :is(nav a, button), .bar :is(nav a, button) > :not(svg)").all())
        assert.ok(!(await part.evaluate(isCut)), `${await part.textContent()} on ${screen} ${size}`);
    }
  }
});

test("a viewer is offered nothing that would be refused, except Stop all", async (t) => {
  const { hub, tokens } = await launchRack(t, 2);
  hub.command("battery", "Pack", "--spec", lipo);
  const run = hub.start("shelf-1/sim/1", "Pack");
  const page = await hub.open(t, browser);
  await page.getByLabel("Access token").fill(tokens.viewer);
  await button(page, "Sign in").click();
  await sees(page, /^Running$/);
  const changes = /^(Start|Stop(?! all)|Pause|Queue|Add|Edit|Label|Import|Delete|Change|Save|Upload|Simulate|Look up)/;
  for (const [place, text] of [
    ["", "No job"],
    ["channel?name=shelf-1/sim/1", "Raw values"],
    ["batteries", lipo],
    ["battery?name=Pack", "Report"],
    [`run?run=${run}`, "Course"],
    ["programs", "Only an admin"],
    ["tokens", "Readers"],
    ["start?battery=Pack", "takes the role operator"],
  ]) {
    await page.goto(`${hub.url}#/${place}`);
    await sees(page.getByRole("main"), text);
    assert.deepEqual(await button(page, changes).or(link(page, changes)).allTextContents(), [], place);
  }
  await button(page, "Stop all").click();
  await sees(page, "That takes the role operator");
});
