"""The ways out: MQTT, Sparkplug B, and servers for a DCS that polls."""
