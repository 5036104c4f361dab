"""The outputs: MQTT, Sparkplug B, and servers for a DCS that polls."""
