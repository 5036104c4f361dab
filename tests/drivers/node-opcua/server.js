// A node-opcua server for our client to read. Arguments: a port, and a folder with its certificate.
// It prints "ready", and then takes a new level from each line of its input.
const ua = require("node-opcua");
const { DataType, MessageSecurityMode, SecurityPolicy } = ua;
const [port, folder] = process.argv.slice(2);

async function addStructure(addressSpace, namespace, place) {
  const define = (browseName, partialDefinition) => {
    const dataType = namespace.createDataType({
      browseName, partialDefinition, subtypeOf: "Structure", isAbstract: false,
    });
    const encoding = namespace.addObject({ browseName: { name: "Default Binary", namespaceIndex: 0 } });
    dataType.addReference({ referenceType: "HasEncoding", nodeId: encoding });
    return dataType;
  };
  const field = (name, dataType, valueRank = -1) =>
    ({ name, valueRank, dataType: addressSpace.findDataType(dataType).nodeId });
  const probe = define("Probe", [field("Value", "Float"), field("Age", "Duration")]);
  const tank = define("Tank", [
    field("Name", "String"), field("State", "ServerState"), field("Level", "Double"),
    field("Probes", probe.nodeId, 1),
  ]);
  delete addressSpace.$$extraDataTypeManager; // it was built before these types were
  await ua.ensureDatatypeExtracted(addressSpace);
  const value = addressSpace.constructExtensionObject(tank, {
    name: "T1", state: 3, level: 26.543, probes: [{ value: -160.1, age: 1 }, { value: -159.9, age: 2 }],
  });
  namespace.addVariable({ ...place("tank"), dataType: tank, value: { dataType: "ExtensionObject", value } });
}

async function main() {
  const certificates = (name) =>
    new ua.OPCUACertificateManager({ rootFolder: `${folder}/${name}`, automaticallyAcceptUnknownCertificate: true });
  const server = new ua.OPCUAServer({
    port: Number(port),
    host: "127.0.0.1",
    hostname: "127.0.0.1",
    serverInfo: { applicationUri: "urn:server" },
    certificateFile: `${folder}/server.pem`,
    privateKeyFile: `${folder}/server.key`,
    serverCertificateManager: certificates("server-pki"),
    userCertificateManager: certificates("server-pki"),
    securityModes: [MessageSecurityMode.None, MessageSecurityMode.Sign, MessageSecurityMode.SignAndEncrypt],
    securityPolicies: ["None", "Basic256", "Basic256Sha256", "Aes128_Sha256_RsaOaep", "Aes256_Sha256_RsaPss"]
      .map((name) => SecurityPolicy[name]),
    userManager: { isValidUser: (name, password) => name === "lng" && password === "s3cret" },
  });
  await server.initialize();
  const { addressSpace } = server.engine;
  const namespace = addressSpace.registerNamespace("urn:example:terminal");
  const place = (name) =>
    ({ browseName: name, nodeId: `s=${name}`, organizedBy: addressSpace.rootFolder.objects });
  const level = namespace.addVariable({ ...place("level"), dataType: "Double" });
  let number = 1.5;
  const current = () => new ua.Variant({ dataType: DataType.Double, value: number });
  level.setValueFromSource(current());
  namespace.addVariable({
    ...place("seldom"), dataType: "Double", minimumSamplingInterval: 60000, value: { get: current },
  });
  namespace.addVariable({
    ...place("matrix"), dataType: "Float", valueRank: 2,
    value: { dataType: DataType.Float, arrayType: ua.VariantArrayType.Matrix, dimensions: [2, 2], value: [1, 2, 3.1, 4] },
  });
  await addStructure(addressSpace, namespace, place);
  await server.start();
  console.log("ready");
  for await (const line of require("readline").createInterface({ input: process.stdin })) {
    number = Number(line);
    level.setValueFromSource(current());
  }
  process.exit(0);
}

main().catch((error) => { console.error(error); process.exit(1); });
