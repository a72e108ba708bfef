// Usage: node wireshark.cjs WIREGASM_DIST CAPTURE FILTER LIMIT. Prints what Wireshark makes of the capture, as JSON.
const fs = require("node:fs");
const path = require("node:path");

const [dist, capture, filter, limit] = process.argv.slice(2);
// Wireshark does not know the slot-plan function, and expects KPM v3 to keep the OID of v2.
const EXPECTED = "ShortName does not match|Service Model not mapped for FunctionID 200|Dissector version mismatch.*KPM";
const FAULTY = `_ws.malformed || !e2ap || _ws.expert.message matches "^(?!${EXPECTED})"`;
const FAULTS_SHOWN = 20;

const items = (vector) => Array.from({ length: vector.size() }, (_, index) => vector.get(index));
const flatten = (tree) => items(tree).flatMap((node) => [[node.filter, node.label], ...flatten(node.tree)]);

async function main() {
  const wireshark = await require(path.join(dist, "wiregasm.js"))({
    locateFile: (name) => path.join(dist, name),
    print: console.error,
    printErr: (line) => line.includes(" INFO] ") || console.error(line),
    handleStatus: () => {},
  });
  wireshark.init();
  for (const each of [FAULTY, filter]) {
    const { ok, error } = wireshark.checkFilter(each);
    if (!ok) throw new Error(`${each}: ${error}`);
  }
  const file = `${wireshark.getUploadDirectory()}/capture.pcap`;
  wireshark.FS.writeFile(file, fs.readFileSync(capture));
  const session = new wireshark.DissectSession(file);
  const { code, error, summary } = session.load();
  if (code !== 0) throw new Error(`${capture}: ${error || `error ${code}`}`);

  const packets = (where, most) =>
    items(session.getFrames(where, 0, most).frames).map(({ number, columns }) => ({
      number,
      info: items(columns).at(-1),
      tree: flatten(session.getFrame(number).tree),
    }));
  const faulty = packets(FAULTY, FAULTS_SHOWN);
  console.log(JSON.stringify({ count: summary.packet_count, faulty, packets: packets(filter, Number(limit)) }));
}

main();
