// A line of base64 is decoded to JSON, and a line of JSON is encoded to base64, by Eclipse Tahu.
const sparkplug = require("sparkplug-payload").get("spBv1.0");

const plain = (_, value) => (value && value.toNumber ? value.toNumber() : value);

require("readline").createInterface({ input: process.stdin }).on("line", (line) => {
  console.log(
    line.startsWith("{")
      ? Buffer.from(sparkplug.encodePayload(JSON.parse(line))).toString("base64")
      : JSON.stringify(sparkplug.decodePayload(Buffer.from(line, "base64")), plain),
  );
});
