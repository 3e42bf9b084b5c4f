import "uplot/dist/uPlot.min.css";
import "../styles/theme.css";
import "../styles/controls.css";
import "../styles/shell.css";
import "../styles/views.css";
import "../styles/rack.css";
import "../styles/paper.css";

import { render } from "preact";
import { listenToBoards } from "./input/board";
import { listenToDrops } from "./input/drops";
import { listenToKeyboard } from "./input/keyboard";
import { followSightings } from "./input/sightings";
import { listenToTaps } from "./input/taps";
import { connect } from "./lib/live";
import { App } from "./shell/App";

connect();
listenToKeyboard();
listenToBoards();
listenToDrops();
listenToTaps();
followSightings();
render(<App />, document.body);
