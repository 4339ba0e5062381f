import { type Command, Option } from 'commander'
import { withMpcpKeys } from './mpcp.js'

function withAuditorsNodes(command: Command): Command {
  const rpc = new Option('--rpc <url>', "your node for the file's chain; repeat it for fallbacks")
  const gate = new Option('--gate <address>', 'the gate, if it is not the standard one')
  const anchors = new Option('--anchors <address>', 'likewise the anchor registry')
  const chains = new Option('--chains <file>', 'your nodes and finality for each chain, in YAML')
  return command
    .addOption(rpc.env('GRANTGATE_RPC').argParser((url, urls: string[] = []) => [...urls, url]))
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
