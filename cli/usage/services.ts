// What runs until it is stopped.

import { type Command, Option } from 'commander'
import {
  keyOption,
  port,
  repeated,
  withActor,
  withJson,
  withMpcpKeys,
  withNode,
  withSolanaOverrides,
} from './options.js'

function withAddress(command: Command, defaultPort: number): Command {
  return command
    .option('--host <host>', 'the address to listen on', '127.0.0.1')
    .option('--port <port>', '0 takes a free one', port, defaultPort)
}

function withDatabase(command: Command, defaultFile?: string): Command {
  const otherwise = defaultFile ? `, or ${defaultFile}` : ''
  const help = `an SQLite file, or a postgres:// URL (default: the configuration's${otherwise})`
  return command.addOption(new Option('--database <place>', help).env('GRANTGATE_DATABASE'))
}

function withAuthorityConfig(command: Command): Command {
  const help = 'its URL, keys and networks, in YAML or JSON'
  return withDatabase(command).argument('[config]', help, 'authority.yaml')
}

export function addFacilitator(root: Command): void {
  withAddress(withDatabase(root.command('facilitator'), 'grantgate-facilitator.db'), 4020)
    .description('verify and settle x402 payments until SIGTERM, with a log of JSON lines')
    .argument('<config>', 'the networks, their nodes and key files, in YAML or JSON')
    .action(async (config, options) =>
      (await import('../commands/facilitator.js')).runFacilitator(config, options),
    )
}

export function addAuthority(root: Command): void {
  const load = () => import('../commands/authority.js')
  const authority = root
    .command('authority')
    .description('issue and revoke signed MPCP grants and trust bundles')
  withAddress(withAuthorityConfig(authority.command('serve', { isDefault: true })), 4022)
    .description('run the policy authority until SIGTERM, with a log of JSON lines')
    .action(async (config, options) => (await load()).runAuthority(config, options))
  withJson(authority.command('init'))
    .description('write a configuration, a key for grants and a root key for bundles')
    .argument('[folder]', 'where to write them', '.')
    .option('--url <url>', 'where clients will reach it', 'http://127.0.0.1:4022')
    .action(async (folder, options) =>
      (await import('../commands/authority-init.js')).init(folder, options),
    )
  withJson(withAuthorityConfig(authority.command('api-key')))
    .description('add an API key to the database, and print it this once')
    .option('--scopes <scopes>', 'with commas between them', 'admin')
    .option('--label <text>', 'what it is for')
    .action(async (config, options) => (await load()).apiKey(config, options))
  withSolanaOverrides(withActor(authority.command('bind')))
    .description('as its owner, create the grant on chain that a signed PolicyGrant describes')
    .argument('<file>', 'the signed PolicyGrant')
    .requiredOption('--grant-key <file>', "the authority's public key, in PEM")
    .option('--dry-run', 'print the terms, and send nothing')
    .option('--out <file>', "where to write the agent's grant file (default: named after the id)")
    .option('--no-approve', 'leave the approval as it is')
    .action(async (file, options) =>
      (await import('../commands/authority-bind.js')).bind(file, options),
    )
}

export function addGateway(root: Command): void {
  withAddress(withDatabase(root.command('gateway'), 'grantgate-gateway.db'), 4060)
    .description('pay for agents that hold no key until SIGTERM, with a log of JSON lines')
    .argument('<config>', 'the grant, node, keys and limits, in YAML or JSON')
    .action(async (config, options) =>
      (await import('../commands/gateway.js')).runGateway(config, options),
    )
}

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
      repeated,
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

export function addWatch(root: Command): void {
  root
    .command('watch')
    .description("follow an owner's grants, send webhooks, and pause a grant when a rule fires")
    .argument('<config>', 'the chains, rules and webhooks, in YAML or JSON')
    .option('--once', 'catch up, act and exit; the status is 1 if anything failed')
    .option('--json', 'print each event as a line of JSON, as a webhook gets it')
    .action(async (path, options) => (await import('../commands/watch.js')).watch(path, options))
}

export function addExchange(root: Command): void {
  withAddress(withDatabase(root.command('exchange'), 'grantgate-exchange.db'), 4050)
    .description('sell licensed content over RAMP until SIGTERM, with a log of JSON lines')
    .argument('<config>', 'the catalogue, key, licences and facilitator, in YAML or JSON')
    .action(async (config, options) =>
      (await import('../commands/exchange.js')).runExchange(config, options),
    )
}

export function addLocalnet(localnet: Command): void {
  withJson(localnet)
    .description('run both chains with the gate and USDC, a facilitator and a sample merchant')
    .option('--keys <folder>', 'where to write the funded keys', '.grantgate')
    .option('--host <host>', 'the address to listen on', '127.0.0.1')
    .option('--evm-port <port>', 'JSON-RPC; 0 takes a free port, here and below', port, 8545)
    .option('--solana-port <port>', 'JSON-RPC, with WebSocket on the next port', port, 8899)
    .option('--facilitator-port <port>', 'x402 facilitator', port, 4020)
    .option('--merchant-port <port>', 'sample merchant', port, 4021)
    .action(async (options) => (await import('../commands/localnet.js')).localnet(options))
}
