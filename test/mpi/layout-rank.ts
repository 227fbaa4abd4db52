// One rank of a solve whose fields live on different nodes. Rank 0 prints the outer steps and the pressures.
import { Terminal } from "../../src/node/cli/terminal.js";
import { detectLaunch } from "../../src/node/mpi/launch.js";
import { runAsRank } from "../../src/node/mpi/run-as-rank.js";
import { runModel } from "../../src/run/run.js";
import { makeRequest } from "../../src/run/setup/request.js";
import { channelFlow } from "../support/layouts.js";

const launch = detectLaunch(process.env);
const solve = async (environment) => {
  const request = makeRequest(undefined, JSON.parse(process.argv[2]), environment);
  const { iterations, ranks, fields } = await runModel(channelFlow([8, 8]), request);
  if (launch.rank === 0) console.log(JSON.stringify({ iterations, ranks, pressures: [...fields.p.values] }));
};
await runAsRank(launch, new Terminal(), solve, (error) => {
  console.error(error);
  process.exitCode = 1;
});
