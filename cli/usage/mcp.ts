import { type Command, Option } from 'commander'
import { withMpcpKeys } from './mpcp.js'
import { keyOption, withNode } from './options.js'

export function addMcp(root: Command): void {
  const mcp = root
    .command('mcp')
    .description('serve tools to a model over standard input and output (Model Context Protocol)')
    .addOption(new Option('--grant <file>', 'the grant file').env('GRANTGATE_GRANT'))
    .addOption(keyOption("to pay and make proofs: the agent's"))
    .option('--owner-key <file>', 'add the tools that pause and revoke the grant')
    .option('--attestor-key <file>', 'add the tools that vouch for payees')
    .option(
      '--fee-key <file>',
      "pays for validation requests and anchors (default: the agent's key)",
    )
    .option('--intent <file>', 'the signed intent that proofs bind, from `grantgate proof intent`')
    .option(
      '--allow <host>',
      'a private host, host:port or CIDR range that may be fetched; may be repeated',
      (entry, entries: string[] = []) => [...entries, entry],
    )
    .addOption(
      new Option('--facilitator <url>', 'a Grantgate facilitator that tops up the float').env(
        'GRANTGATE_FACILITATOR',
      ),
    )
    .option('--state <folder>', 'for purchases and proofs (default: ~/.local/state/grantgate/mcp)')
    .option('--chains <file>', "the chain's finality and anchor registry, as for `verify`")
  withMpcpKeys(withNode(mcp)).action(async (options) => {
    // Before anything loads: standard output is the protocol's alone.
    globalThis.console = new console.Console(process.stderr)
    await (await import('../commands/mcp.js')).mcp(options)
  })
  mcp.options.find(({ long }) => long === '--json')?.hideHelp()
}
