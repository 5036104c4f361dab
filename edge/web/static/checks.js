// The checks of a result, and who accepted those that failed.

import { h } from "./dom.js";
import { dateAndTime, sentence } from "./format.js";
import { badge, heading, note, table } from "./parts.js";

function verdict({ status, accepted }) {
  if (status === "failed") return accepted ? badge("degraded", "Accepted") : badge("bad", "Failed");
  return status === "passed" ? badge("good", "Passed") : note("Does not apply");
}

const findings = ({ reasons, accepted }) => [
  ...reasons.map((reason) => h("p", null, sentence(reason))),
  accepted && h("p", null, h("strong", null, `Accepted by ${accepted.by}, ${dateAndTime(accepted.time)}: `), accepted.reason),
];

export function checksPanel(result) {
  if (!result?.checks.length) return null;
  const failedFirst = [true, false].flatMap((failed) => result.checks.filter(({ status }) => (status === "failed") === failed));
  return h("section.panel.checks", null,
    heading("Checks"),
    table(["Check", "Verdict", "Finding"], failedFirst.map((check) => [check.title, verdict(check), findings(check)])));
}
