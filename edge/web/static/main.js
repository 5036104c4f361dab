// The page: what it knows, and which panel shows what.

import { startActing } from "./acting.js";
import { analysesPanel } from "./analyses.js";
import { Resource, call, get, transferPath } from "./api.js";
import { auditPanel } from "./audit.js";
import { Chart } from "./chart.js";
import { close, isOpen, logIn } from "./dialog.js";
import { byId, patch } from "./dom.js";
import { energyPanel, progressPanel, termsPanel } from "./figures.js";
import { sentence, setTimeZone, words } from "./format.js";
import { banner, cargoLine, topBar } from "./header.js";
import { GIVE_UP_MS, Link } from "./link.js";
import { pairPanel } from "./pair.js";
import { button, markCutLists, note } from "./parts.js";
import { detailPanels, filesPanel, listingPanel, resultPanel } from "./record.js";
import { alarmsPanel, checklistPanel, devicesPanel, recentPanel } from "./status.js";
import { tanksPanel } from "./tanks.js";
import { switchTheme } from "./theme.js";
import { trendPanel, trendPoints } from "./trend.js";

const TICK_MS = 200;
const FILES_MS = 2000;
const SESSION_MS = 30000;
const PAGE_SIZE = 50;

const page = {
  site: null,
  session: null,
  loggedIn(session) {
    if (locked()) link.reset();
    page.session = session;
    redraw();
  },
};
const link = new Link(introduce, redraw);
const [view, trend, listing, files] = Array.from({ length: 4 }, () => new Resource(redraw));
const charts = Object.fromEntries(["trend", "analyses", "record-trend", "record-analyses"].map((id) => [id, new Chart(byId(id), redraw)]));
const drawAudit = auditPanel(redraw);
const olderThan = [];
let lastBerth = null;
let drawing = false;
let askedToLogIn = false;

const locked = () => page.session?.login_to_view && !page.session.user;
const fill = (id, children) => patch(byId(id), children);

/** Before each connection: the gateway may have been restarted, reconfigured or upgraded. */
async function introduce() {
  page.session = await get("session", GIVE_UP_MS);
  if (locked() && !askedToLogIn && !isOpen()) on.logIn();
  askedToLogIn = locked();
  const site = locked() ? null : await get("site", GIVE_UP_MS);
  if (site && page.site && site.version !== page.site.version) location.reload();
  page.site = site;
  if (site) setTimeZone(site.time_zone);
  else link.state = null;
  redraw();
  return site !== null;
}

function route() {
  const [kind, name] = location.hash.slice(1).split("/");
  const berths = page.site?.berths ?? [];
  lastBerth = [kind === "berth" && name, lastBerth, berths[0]].find((berth) => berths.includes(berth)) ?? null;
  const archive = kind === "transfers";
  return { archive, audit: kind === "audit", berth: lastBerth, transfer: archive ? name || listing.value?.transfers[0]?.id : null };
}

const on = {
  theme() {
    switchTheme();
    redraw();
  },
  logIn: () => logIn(page.session, (session) => {
    close();
    page.loggedIn(session);
  }),
  async logOut() {
    page.session = await call("DELETE", "session").catch(() => page.session);
    if (locked()) link.reset();
    redraw();
  },
  act() {
    const { archive, berth, transfer } = route();
    startActing(page, berth, archive ? transfer : link.state?.berths[berth]?.transfer_id);
  },
};

/** Both charts of a transfer, into the panels whose ids start with `prefix`. */
function drawCharts(prefix, id, version, live) {
  const shown = view.of(id && transferPath(id), version);
  const points = trendPoints(trend.of(id && `${transferPath(id)}/trend`, version, 10000), shown, live);
  fill(`${prefix}trend`, trendPanel(charts[`${prefix}trend`], shown, points, view.problem ?? trend.problem));
  fill(`${prefix}analyses`, analysesPanel(charts[`${prefix}analyses`], shown, live ?? shown?.result, points.map((point) => point.time)));
  return shown;
}

function drawWatch(live, state) {
  const version = state.changes[live.berth];
  const shown = drawCharts("", live.transfer_id, version, live);
  listing.of(`transfers?berth=${live.berth}&limit=5`, version);
  fill("cargo", cargoLine(live, shown));
  fill("energy", energyPanel(live, shown));
  fill("progress", progressPanel(live, shown));
  fill("terms", termsPanel(live));
  fill("tanks", tanksPanel(live));
  fill("alarms", alarmsPanel(live));
  byId("pair").hidden = !live.pair;
  fill("pair", live.pair && pairPanel(live));
  fill("checklist", checklistPanel(live, shown));
  fill("devices", devicesPanel(state, live));
  fill("recent", recentPanel(listing));
}

function drawArchive(state) {
  const version = Math.max(...Object.values(state?.changes ?? [0]));
  const before = olderThan.length ? `&before=${olderThan.at(-1)}` : "";
  const listed = listing.of(`transfers?limit=${PAGE_SIZE}${before}`, version)?.transfers ?? [];
  const id = route().transfer;
  const turn = (text, change) => button(text, () => change() && redraw());
  fill("listing", listingPanel(listing, id, [
    olderThan.length > 0 && turn("Newer", () => olderThan.pop()),
    listed.length === PAGE_SIZE && turn("Older", () => olderThan.push(listed.at(-1).sequence)),
  ]));
  const shown = drawCharts("record-", id, version, null);
  files.of(id && `${transferPath(id)}/files`, version, FILES_MS);
  byId("record").classList.toggle("empty", !shown);
  fill("record-result", shown ? resultPanel(shown) : note(view.problem ? sentence(view.problem) : id ? "Reading…" : "There has been no transfer yet."));
  fill("record-files", shown && filesPanel(id, files));
  fill("record-details", shown && detailPanels(shown));
}

function liveOfRoute() {
  return link.state?.berths[route().berth] ?? null;
}

function drawHealth() {
  const health = locked() ? "connecting" : link.health;
  document.body.dataset.link = health;
  fill("banner", banner(health, link.ageS, liveOfRoute()));
}

function draw() {
  drawing = false;
  const [here, live, state] = [route(), liveOfRoute(), link.state];
  const open = page.site !== null && !locked();
  byId("watch").hidden = !open || here.archive || here.audit || !live;
  byId("audit").hidden = !open || !here.audit;
  byId("archive").hidden = !open || !here.archive;
  fill("top", topBar({ site: open ? page.site : null, session: page.session, state, route: here, live }, on));
  const waiting = open && !here.archive && !here.audit && !live && state && "Waiting for the first measurement…";
  fill("notice", locked() ? "Log in to watch this gateway." : waiting || null);
  if (!byId("watch").hidden) drawWatch(live, state);
  if (!byId("archive").hidden) drawArchive(state);
  if (!byId("audit").hidden) drawAudit(`${page.session?.user} ${Object.values(state?.changes ?? {})}`);
  document.title = [live && `${live.berth}: ${words(live.phase)}`, page.site?.site, "lng-edge"].filter(Boolean).join(" · ");
  drawHealth();
  markCutLists();
  if (Object.values(charts).some((chart) => chart.outgrown)) redraw();
}

function redraw() {
  if (!drawing) requestAnimationFrame(draw);
  drawing = true;
}

addEventListener("hashchange", redraw);
addEventListener("resize", redraw);
addEventListener("scroll", markCutLists, { capture: true });
setInterval(() => {
  link.tend();
  drawHealth();
}, TICK_MS);
// With a long cycle no message prompts it, yet the copies age.
setInterval(redraw, 1000);
// A login ends by itself, and the bar must not go on showing it.
setInterval(async () => {
  const before = page.session;
  const now = before?.user && (await get("session").catch(() => null));
  if (now && page.session === before) page.session = now;
}, SESSION_MS);
link.tend();
redraw();
