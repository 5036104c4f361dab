// The other gateway of a pair: its health, its figure, and which of the two to follow.

import { counted, energy, number, words } from "./format.js";
import { badge, facts, heading, note } from "./parts.js";

function health(partner) {
  if (!partner) return badge("bad", "Not heard");
  // With no ship at the berth, it is no fault that its instruments are silent.
  return partner.phase === "idle" ? badge("good", "Heard") : badge(partner.quality);
}

function difference({ difference_mj: apart, limit_mj: limit }) {
  if (apart === null) return [];
  // The two never read at the same instant, so their figures differ on screen even when they agree.
  const verdict = Math.abs(apart) <= limit
    ? badge("good", `Agree within ${number(limit)} MJ`)
    : badge("degraded", `Differ by ${number(Math.abs(apart))} MJ`);
  return [["Figures", verdict]];
}

export function pairPanel({ pair, site }) {
  const { partner, role } = pair;
  const followed = pair.follow_site === site ? "this one" : pair.follow_site;
  return [
    heading(`${role === "pay" ? "Check" : "Pay"} gateway: ${pair.partner_site}`, health(partner)),
    partner && facts([
      ["Phase", words(partner.phase) + (partner.alarms ? `, ${counted(partner.alarms, "alarm")}` : "")],
      ["Net energy", energy(partner.net_energy)],
      ...difference(partner),
    ]),
    note(`This is the ${role} gateway. Dashboards follow ${followed}.`),
  ];
}
