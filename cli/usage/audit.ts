// Making evidence and checking it: statements, action proofs, checkpoints and verdicts.

import { type Command, Option } from 'commander'
import { keyOption, repeated, withJson, withMpcpKeys, withNode, withRpc } from './options.js'

const PARTS = 'intent, policy, call, receipt, response, memory'

const list = (text: string, earlier: string[] = []): string[] => [...earlier, ...text.split(',')]

export function addStatement(root: Command): void {
  const format = new Option('--format <format>', "json by default, or what --out's name ends in")
  const asOf = new Option('--as-of <checkpoint>', 'also leave out what came after the checkpoint')
  withNode(root.command('statement'))
    .description("export a grant's terms and receipts for an auditor, or as CSV or an HTML report")
    .argument('<grant>', 'the grant file or id, or a saved statement to convert')
    .option('-o, --out <file>', 'a new file to write (default: standard output)')
    .addOption(format.choices(['json', 'csv', 'html']))
    .option('--checkpoint <file>', 'verify against this, from `grantgate checkpoint`')
    .addOption(asOf.conflicts('checkpoint'))
    .option('--quiet', 'show no progress')
    .action(async (grant, options) =>
      (await import('../commands/statement.js')).statement(grant, options),
    )
}

export function addProof(root: Command): void {
  const load = () => import('../commands/proof.js')
  const proof = root.command('proof').description('sign intents; anchor and disclose action proofs')
  withRpc(proof.command('intent'))
    .description('sign what the agent of a grant is asked to do, for `pay --intent`')
    .argument('<grant>', 'the grant file')
    .argument('<text>', 'what to do, in words')
    .requiredOption('--out <file>', 'where to write the intent')
    .addOption(keyOption("the owner's"))
    .option('--max <amount>', 'the most for one payment, in tokens')
    .option('--payee <address>', 'who may be paid; may be repeated', list)
    .action(async (grant, text, options) => (await load()).intent(grant, text, options))
  withRpc(proof.command('anchor'))
    .description('anchor proofs under one root, and add to each file its inclusion proof')
    .argument('<files...>')
    .addOption(keyOption("the fee payer's"))
    .action(async (files, options) => (await load()).anchor(files, options))
  withJson(proof.command('disclose'))
    .description('write a copy of a proof that shows only some of its parts')
    .argument('<file>')
    .requiredOption('--out <file>', 'where to write the copy')
    .option('--show <parts>', `hide all but these: ${PARTS}`, list)
    .addOption(new Option('--withhold <parts>', 'hide these').argParser(list).conflicts('show'))
    .option('--response <file>', 'attach the response itself, for the verifier to hash')
    .action(async (file, options) => (await load()).discloseParts(file, options))
}

function withAuditorsNodes(command: Command): Command {
  const rpc = new Option('--rpc <url>', "your node for the file's chain; repeat it for fallbacks")
  const gate = new Option('--gate <address>', 'the gate, if it is not the standard one')
  const anchors = new Option('--anchors <address>', 'likewise the anchor registry')
  const chains = new Option('--chains <file>', 'your nodes and finality for each chain, in YAML')
  return command
    .addOption(rpc.env('GRANTGATE_RPC').argParser(repeated))
    .addOption(gate.env('GRANTGATE_GATE'))
    .addOption(anchors.env('GRANTGATE_ANCHORS'))
    .addOption(chains.env('GRANTGATE_CHAINS'))
}

export function addAudit(root: Command): void {
  const online = new Option('--online', 'ask your nodes now, in place of a checkpoint')
  const verify = root
    .command('verify')
    .description('check a statement, action proof, commitment or MPCP bundle, with no network')
    .argument('<file>')
    .option('--checkpoint <file>', "the chain's facts, from `grantgate checkpoint`")
    .addOption(online.conflicts('checkpoint'))
    .option('--now <time>', 'judge expiry as of this ISO 8601 time, or these Unix seconds')
    .option('--allow-unchecked', 'exit 0 even if a signature or a chain fact was not checked')
    .option('--provider-keys <file>', "payment providers' keys by name, in YAML or JSON")
    .option('--explain', 'also say why each check passed')
    .option('--json', 'print JSON')
    .option('--append-log <file>', 'add the verdict to a log of JSON lines')
  withMpcpKeys(withAuditorsNodes(verify)).action(async (file, options) =>
    (await import('../commands/verify.js')).verify(file, options),
  )

  const checkpoint = root
    .command('checkpoint')
    .description('ask your own nodes, past finality, for the facts that files are verified against')
    .argument('<files...>', 'what you will verify, or grant files')
    .option(
      '--as-of <checkpoint>',
      "keep this earlier one's block, and add the files' transactions",
    )
    .option('--out <file>', 'where to write it (default: standard output)')
  withMpcpKeys(withAuditorsNodes(checkpoint)).action(async (files, options) =>
    (await import('../commands/checkpoint.js')).checkpoint(files, options),
  )
}

export function addPolicySummary(root: Command): void {
  root
    .command('policy-summary')
    .description("print an MPCP policy document's limits, and check it against a profile")
    .argument('<file>')
    .option('--profile <name>', 'parking, charging, fleet-offline, xrpl-stablecoin or hosted-rail')
    .option('--json', 'print JSON')
    .action(async (file, options) =>
      (await import('../commands/mpcp.js')).policySummary(file, options),
    )
}
