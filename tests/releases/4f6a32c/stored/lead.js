// Charges a lead battery in the event style, and then waits until its voltage has settled.
include("CCCV.js");
include("Sleep.js");
include("sprintf.js");

Chemistries = "pb";
Configuration = {
  chargeRate: { value: 0.2, min: 0.01, max: 0.3, help: "In C." },
  voltageLimit: { value: 2400, min: 2200, max: 2450, help: "For one cell, in mV." },
};

Charger.startCharge.connect(() => {
  const bulk = new CCCV(Battery.cellcount * Configuration.voltageLimit, Battery.capacity * Configuration.chargeRate);
  const settling = new SleepPackVoltageSettled(0.1, 60);

  bulk.hooks.started = () => Driver.resetDataStorage();
  bulk.hooks.finished = () => {
    Driver.saveDataStorage(sprintf("%d mAh, until %s", bulk.results.chargeAdded, new Date().toLocaleString()));
    settling.start();
  };
  settling.hooks.finished = () => Charger.finish(sprintf("It rests at %.2f V.", Driver.measuredPackVoltage / 1000));
  bulk.start();
});
Charger.stopCharge.connect(() => IO.log("The lead charge is over."));
