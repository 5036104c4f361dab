"""What MQTT and Sparkplug B share: the link to a broker, and the buffer for when it is down."""
