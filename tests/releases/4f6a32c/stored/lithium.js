// Tests a lithium pack's capacity and resistance, and leaves it at storage level.
Chemistries = "lipo lihv liion";
Configuration = {
  current: { value: "1C", help: "For charge and discharge." },
  cycles: { value: 1, integer: true, min: 1, max: 1000 },
  rest: "30min",
};

for (let cycle = 1; cycle <= Configuration.cycles; ++cycle) {
  Charger.nextCycle();
  await charge({ current: Configuration.current });
  await rest(Configuration.rest);
  IO.report("cycle_resistance_ohm", await measureResistance(), cycle);
  const { chargeAh } = await discharge({ current: Configuration.current });
  IO.report("cycle_capacity_ah", chargeAh, cycle);
}
await store();
