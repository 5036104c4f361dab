"""Two test berths as a pair, whose signed reports the test carries, on a clock of its own."""

from dataclasses import replace
from types import SimpleNamespace

from cryptography.hazmat.primitives.asymmetric.ed25519 import Ed25519PrivateKey

from edge.evidence.keys import fingerprint_of
from edge.pair.berth import PairedBerth
from edge.pair.reports import public_key_text, signed
from edge.pair.settings import PairSettings
from tests.transfer.quay import LNG, RETURN_GAS, Quay

SITES = {"pay": "port", "check": "port-check"}
KEYS = {role: Ed25519PrivateKey.from_private_bytes(role.encode().ljust(32)) for role in SITES}


class Twin(Quay):
    """It is also its own gateway."""

    berths, simulated, cycle_s = ("jetty",), True, 1

    def __init__(self, role, **terms):
        super().__init__(**terms)
        self.role, self.site, self.alarms = role, SITES[role], {}
        self.other = "check" if role == "pay" else "pay"
        rules = self.setup.rules.model_copy(update={"partner": SITES[self.other]})
        self.setup = replace(self.setup, rules=rules)
        self.clock = SimpleNamespace(now=lambda: self.time + self.clock_offset_s)
        self.restart()

    def restart(self):
        super().restart()
        pinned = fingerprint_of(KEYS[self.other].public_key())
        settings = PairSettings(
            role=self.role, partner=SITES[self.other], partner_key=pinned, follow_setup=True
        )
        own_key = public_key_text(KEYS[self.role])
        self.paired = PairedBerth(self, self.berth.state, settings, own_key, pinned)

    def set_alarm(self, key, message):
        self.alarms.pop(key.rpartition(".")[2], None)
        if message:
            self.alarms[key.rpartition(".")[2]] = message

    def cycle(self):
        self.wait(1, step_s=1)
        self.report, self.pair = self.paired.observe(self.live)
        self._store()
        return signed(self.report, KEYS[self.role])

    def small_cargo(self):
        self.whole_cargo(0.5)
        self.act("lab", lng=LNG, return_gas=RETURN_GAS)

    @property
    def check(self):
        checks = self.transfer.results[-1].data["outcome"]["checks"]
        return next(check for check in checks if check["name"] == "partner_agrees")


class Twins:
    def __init__(self, monkeypatch, **terms_of_check):
        self.real_s = 0
        for module in ("berth", "comparison", "hearing", "setups"):
            monkeypatch.setattr(f"edge.pair.{module}.monotonic", lambda: self.real_s)
        self.both = self.pay, self.check = Twin("pay"), Twin("check", **terms_of_check)

    def each(self, job):
        for twin in self.both:
            job(twin)

    def talk(self, seconds=2, *, mute=()):
        for _ in range(seconds):
            self.real_s += 1
            for speaker, listener in (self.both, self.both[::-1]):
                payload = speaker.cycle()
                if speaker not in mute:
                    listener.paired.hearing.hear(payload)

    def follows(self):
        return [twin.pair["follow"] for twin in self.both]

    def start_cargo(self):
        self.each(lambda twin: (twin.connect(), twin.pump(0.3)))
        self.talk()
