// A node-opcua client for our server. Its argument is a folder with its certificate. For each line
// of input, a visit in JSON, it prints a line with what it could browse, read, watch and write.
const ua = require("node-opcua");
const [folder] = process.argv.slice(2);

async function visit({ endpoint, policy, login, nodeId }, clientCertificateManager) {
  const client = ua.OPCUAClient.create({
    applicationUri: "urn:gateway",
    certificateFile: `${folder}/gateway.pem`,
    privateKeyFile: `${folder}/gateway.key`,
    clientCertificateManager,
    securityMode: policy === "None" ? "None" : "SignAndEncrypt",
    securityPolicy: ua.SecurityPolicy[policy],
    connectionStrategy: { maxRetry: 0 },
  });
  try {
    await client.connect(endpoint);
    const session = await client.createSession(login && { type: ua.UserTokenType.UserName, ...login });
    const target = { nodeId, attributeId: ua.AttributeIds.Value };
    const read = await session.read(target);
    const subscription = await session.createSubscription2({ requestedPublishingInterval: 20, publishingEnabled: true });
    const item = ua.ClientMonitoredItem.create(subscription, target, { queueSize: 1 }, ua.TimestampsToReturn.Both);
    const watched = await new Promise((resolve) => item.once("changed", resolve));
    const written = await session.write({ ...target, value: { value: { dataType: "Double", value: 0 } } });
    const { references } = await session.browse("ObjectsFolder");
    await session.close();
    return {
      folders: references.map((one) => one.browseName.name),
      read: [read.value.value, read.statusCode.name],
      watched: watched.value.value,
      written: written.name,
    };
  } finally {
    await client.disconnect();
  }
}

async function main() {
  const certificates = new ua.OPCUACertificateManager({
    rootFolder: `${folder}/client-pki`, automaticallyAcceptUnknownCertificate: true,
  });
  for await (const line of require("readline").createInterface({ input: process.stdin })) {
    const outcome = await visit(JSON.parse(line), certificates).catch((error) => ({ error: error.message }));
    console.log(`outcome ${JSON.stringify(outcome)}`);
  }
  process.exit(0);
}

main();
