// The registries on chain: validation, reputation, anchors and trust bundles' roots.

import { type Command, InvalidArgumentError, Option } from 'commander'
import { keyOption, withActor, withJson, withNode } from './options.js'

const readings = () => import('../commands/registry.js')
const attestations = () => import('../commands/attestor.js')
const commitments = () => import('../commands/anchor-queue.js')
const roots = () => import('../commands/anchor-registry.js')

function withSubject(command: Command): Command {
  return command
    .argument('<subject>', "the payee's address")
    .argument('<capability>', 'its name or its hash')
}

export function addAttestor(attestor: Command): void {
  withActor(attestor.command('register'), "the attestor's")
    .description('register as an attestor, once')
    .argument('<uri>', 'where others learn who you are; at most 100 bytes')
    .action(async (uri, options) => (await attestations()).register(uri, options))
  withActor(attestor.command('namespace'), "the creator's")
    .description('register a capability, once for everybody')
    .argument('<name>', '3 to 32 bytes with no colon, such as kyc.tier-1.v1')
    .option('--schema <uri>', 'what it means; at most 160 bytes', '')
    .option('--schema-version <text>', 'at most 16 bytes', '')
    .action(async (name, options) => (await attestations()).namespace(name, options))
  withNode(attestor.command('requests'))
    .description('list the open requests that an attestor has not answered')
    .argument('[capability...]', 'only these')
    .addOption(keyOption("the attestor's"))
    .addOption(new Option('--attestor <address>', 'in place of --key'))
    .action(async (capabilities, options) => (await readings()).requests(capabilities, options))
  withSubject(withActor(attestor.command('respond'), "the attestor's"))
    .description('vouch for a payee, or renew your attestation')
    .requiredOption('--expires <time>', 'a duration such as 90d, a date, or never')
    .option('--claim <file>', 'what you checked; only its hash goes on chain')
    .option('--claim-uri <uri>', 'where that is kept; only its hash goes on chain')
    .action(async (subject, capability, options) =>
      (await attestations()).respond({ subject, capability }, options),
    )
  withSubject(withActor(attestor.command('revoke'), "the attestor's"))
    .description('withdraw your attestation')
    .option('--reason <text>', 'only its hash goes on chain')
    .action(async (subject, capability, options) =>
      (await attestations()).revoke({ subject, capability }, options),
    )
  withNode(attestor.command('show'))
    .description(
      "print a payee's attestations of a capability, or without one an attestor's profile",
    )
    .argument('<address>')
    .argument('[capability]', 'its name or its hash')
    .action(async (address, capability, options) =>
      (await readings()).show(address, capability, options),
    )
  withSubject(withActor(attestor.command('request'), "the requester's"))
    .description('ask attestors to vouch for a payee')
    .option('--deadline <time>', 'a duration or a date, at most 60 days away', '7d')
    .option('--claim-uri <uri>', 'where the evidence is; only its hash goes on chain')
    .action(async (subject, capability, options) =>
      (await attestations()).request({ subject, capability }, options),
    )
  withSubject(withActor(attestor.command('close'), "the requester's"))
    .description('end a request; on Solana its rent goes back to the requester')
    .option('--requester <address>', "close another's request, from its deadline on")
    .action(async (subject, capability, options) =>
      (await attestations()).close({ subject, capability }, options),
    )
}

export function addReputation(reputation: Command): void {
  withNode(reputation)
    .description('print what a rater has recorded of a payee, and the tier that follows')
    .argument('<payee>')
    .requiredOption('--rater <address>')
    .action(async (payee, options) => (await readings()).reputation(payee, options))
}

function whole(text: string): number {
  if (/^\d{1,15}$/.test(text)) return Number(text)
  throw new InvalidArgumentError('It is a whole number.')
}

function withAnchors(command: Command): Command {
  const anchors = new Option('--anchors <address>', 'the anchor registry, if not the standard one')
  return command.addOption(anchors.env('GRANTGATE_ANCHORS'))
}

function withChain(command: Command): Command {
  return withAnchors(withNode(command))
    .addOption(keyOption("the fee payer's"))
    .addOption(new Option('--chain <chain>', 'in place of --key').choices(['evm', 'solana']))
}

function withQueue(command: Command): Command {
  const help = 'holds the queue and its proofs (default: ~/.local/state/grantgate/anchors)'
  return withChain(command).addOption(new Option('--queue <folder>', help).env('GRANTGATE_QUEUE'))
}

const documentKey = (): Option =>
  new Option('--document-key <file>', 'holds the AES-256 key: 32 bytes in hex or base64')

function addQueue(anchor: Command): void {
  for (const [subject, name] of [
    ['policy', 'policy document'],
    ['intent', 'settlement intent'],
  ] as const) {
    withQueue(anchor.command(subject))
      .description(`commit to a ${name}, and write a file that \`grantgate verify\` checks`)
      .argument('<file>', 'JSON')
      .requiredOption('--out <file>', 'the commitment file to create')
      .addOption(
        new Option('--mode <mode>', 'what that file shows of the document')
          .choices(['hash-only', 'full-document', 'encrypted'])
          .default('hash-only'),
      )
      .addOption(documentKey())
      .option('--later', 'only queue it, to share a root with others; see flush and proof')
      .action(async (file, options) => (await commitments()).commit(subject, file, options))
  }
  withQueue(anchor.command('add'))
    .description('queue commitments for the next root')
    .argument('<commitment...>', '32 bytes in hex, or a commitment file')
    .action(async (given, options) => (await commitments()).add(given, options))
  withQueue(anchor.command('flush'))
    .description('anchor all that is queued')
    .option('--every <seconds>', 'keep doing so until stopped', whole)
    .action(async (options) => (await commitments()).flush(options))
  withQueue(anchor.command('proof'))
    .description("print a commitment's inclusion proof, and add it to a commitment file")
    .argument('<commitment>', '32 bytes in hex, or a commitment file')
    .action(async (given, options) => (await commitments()).proof(given, options))
  withJson(anchor.command('open'))
    .description('print the document in a commitment file, checked against its hash')
    .argument('<file>')
    .addOption(documentKey())
    .action(async (file, options) => (await commitments()).open(file, options))
}

function addRoots(anchor: Command): void {
  withAnchors(withActor(anchor.command('root'), "the fee payer's"))
    .description('anchor the root of a tree of your own')
    .argument('<root>')
    .action(async (root, options) => (await roots()).anchorRoot(root, options))
  withChain(anchor.command('show'))
    .description('print when a root was anchored, and check a leaf against it')
    .argument('<root>')
    .argument('[commitment]')
    .argument('[sibling...]', 'its proof, from the leaf up')
    .action(async (root, commitment, proof, options) =>
      (await roots()).show(root, commitment, proof, options),
    )
  withAnchors(withActor(anchor.command('register'), "the registrar's"))
    .description("say in this chain's index where a root is anchored")
    .argument('<root>')
    .requiredOption('--network <network>', 'where it is: a name or a CAIP-2 id')
    .requiredOption('--block <number>', 'its block or slot there', whole)
    .action(async (root, options) => (await roots()).register(root, options))
  withAnchors(withNode(anchor.command('locate')))
    .description('print where registrars say that a root is anchored')
    .argument('<root>')
    .argument('<registrar...>', 'the addresses of those whom you believe')
    .action(async (root, registrars, options) => (await roots()).locate(root, registrars, options))
}

function addBundle(bundle: Command): void {
  const load = () => import('../commands/anchor-bundle.js')
  withAnchors(withActor(bundle.command('publish'), "the publisher's"))
    .description("publish or rotate a trust bundle's digest")
    .argument('<bundle>', "a trust bundle's file, or with --digest its id")
    .option('--sequence <number>', 'higher than the last; a file may carry its own', whole)
    .option('--digest <hash>', 'in place of a file')
    .option('--expires <time>', 'with --digest: a duration such as 30d, or a date')
    .action(async (given, options) => (await load()).publish(given, options))
  withAnchors(withActor(bundle.command('revoke'), "the publisher's"))
    .description("revoke a trust bundle's current digest")
    .argument('<id>')
    .action(async (id, options) => (await load()).revoke(id, options))
  withAnchors(withNode(bundle.command('show')))
    .description("print a trust bundle's current digest; exit 1 if it is revoked or expired")
    .argument('<publisher>', 'an address')
    .argument('<id>')
    .action(async (publisher, id, options) => (await load()).show(publisher, id, options))
}

export function addAnchor(root: Command): void {
  const anchor = root.command('anchor').description('prove when something existed')
  addQueue(anchor)
  addRoots(anchor)
  addBundle(anchor.command('bundle').description('keep the digests of trust bundles on chain'))
}
