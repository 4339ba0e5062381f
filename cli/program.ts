// The commands and their help. Each loads its code only when it runs, so `--help` starts quickly.

import { createRequire } from 'node:module'
import { Command, InvalidArgumentError, Option } from 'commander'

const GRANT = 'a grant file, or a grant id'
const DEFAULT_RPC = 'the localnet: 127.0.0.1:8545 or 127.0.0.1:8899'

function port(text: string): number {
  if (/^\d{1,5}$/.test(text) && Number(text) <= 65_535) return Number(text)
  throw new InvalidArgumentError('A port is a number from 0 to 65535.')
}

function withJson(command: Command): Command {
  return command.option('--json', 'print JSON, with amounts in the smallest unit')
}

function withRpc(command: Command): Command {
  const rpc = new Option('--rpc <url>', `the node's JSON-RPC URL (default: ${DEFAULT_RPC})`)
  const fee = new Option(
    '--priority-fee <price>',
    'Solana: micro-lamports a compute unit, up to 50000',
  )
  return withJson(command)
    .addOption(rpc.env('GRANTGATE_RPC'))
    .addOption(fee.env('GRANTGATE_PRIORITY_FEE').argParser((text) => Number(text)))
}

function withNode(command: Command): Command {
  const gate = new Option('--gate <address>', 'the gate, if it is not the standard one')
  const registry = new Option('--registry <address>', "Solana: that gate's validation registry")
  return withRpc(command)
    .addOption(gate.env('GRANTGATE_GATE'))
    .addOption(registry.env('GRANTGATE_REGISTRY'))
}

function keyOption(whose: string): Option {
  return new Option('--key <file>', `${whose} key file`).env('GRANTGATE_KEY')
}

function withActor(command: Command, whose = "the owner's"): Command {
  return withNode(command)
    .addOption(keyOption(whose))
    .option('--unsigned <address>', 'send nothing: print the calls for this wallet or multisig')
}

function withSolanaOverrides(command: Command): Command {
  return command
    .option('--displace', "Solana: replace another delegate of the owner's token account")
    .option('--allow-upgradeable', 'Solana: accept a gate program that can still be upgraded')
}

function addKey(key: Command): void {
  const load = () => import('./commands/key.js')
  withJson(key.command('new'))
    .description('create a key file that only you can read')
    .argument('<file>')
    .addOption(
      new Option('--chain <chain>', 'the kind of key')
        .choices(['evm', 'solana'])
        .makeOptionMandatory(),
    )
    .action(async (file, options) => (await load()).newKey(file, options))
  withJson(key.command('show'))
    .description("print a key's address")
    .argument('<file>', 'a Grantgate key file, a Solana CLI keypair, or an EVM key in hex')
    .action(async (file, options) => (await load()).showKey(file, options))
}

function addGrant(grant: Command): void {
  const reads = () => import('./commands/read.js')
  const changes = () => import('./commands/change.js')
  withSolanaOverrides(withActor(grant.command('create')))
    .description('create a grant from a policy file, and add its budget to your approval')
    .argument('<file>', 'the policy, in YAML or JSON')
    .option('--dry-run', 'print the terms as understood; needs no chain and no key')
    .option('--out <file>', "where to write the agent's grant file (default: named after the id)")
    .option('--replaces <grant>', 'amend: revoke this grant in the same transaction')
    .option('--no-approve', 'leave the approval as it is')
    .action(async (file, options) => (await import('./commands/create.js')).create(file, options))
  withNode(grant.command('show'))
    .description('print what is left of the budget and each limit, and when it resets')
    .argument('<grant>', GRANT)
    .option('--receipts', 'also list every receipt, checked against the head')
    .action(async (id, options) => (await reads()).show(id, options))
  withNode(grant.command('list'))
    .description("list an owner's grants")
    .argument('[owner]', "an address (default: the key's)")
    .addOption(keyOption("the owner's"))
    .action(async (owner, options) => (await reads()).list(owner, options))
  withSolanaOverrides(withActor(grant.command('approve')))
    .description("set the approval that all of your grants of this grant's token share")
    .argument('<grant>', GRANT)
    .argument('[amount]', 'in tokens, such as 50; 0 stops them all (default: what they have left)')
    .action(async (id, amount, options) => (await changes()).approve(id, amount, options))
  withActor(grant.command('pause'), "the owner's or guardian's")
    .description('deny all payments until the owner resumes')
    .argument('[grant]', GRANT)
    .option('--all', "all of the owner's grants, later ones too")
    .action(async (id, options) => (await changes()).setPaused('pause', id, options))
  withActor(grant.command('resume'))
    .description('lift a pause')
    .argument('[grant]', GRANT)
    .option('--all', 'lift `pause --all`; a grant paused by itself stays paused')
    .action(async (id, options) => (await changes()).setPaused('resume', id, options))
  withActor(grant.command('revoke'), "the owner's or agent's")
    .description('end a grant for good')
    .argument('<grant>', GRANT)
    .addOption(
      new Option('--relayer <file>', 'a key that pays the fee instead').conflicts('unsigned'),
    )
    .action(async (id, options) => (await changes()).revoke(id, options))
  withActor(grant.command('reclaim'))
    .description("Solana: take back a revoked or expired grant's rent")
    .argument('<grant>', GRANT)
    .action(async (id, options) => (await changes()).reclaim(id, options))
}

function addPay(pay: Command): void {
  withRpc(pay)
    .description('fetch a URL, and pay under a grant if it asks; the body goes to standard output')
    .argument('<url>')
    .addOption(
      new Option('--grant <file>', 'the grant file').env('GRANTGATE_GRANT').makeOptionMandatory(),
    )
    .addOption(keyOption("the agent's"))
    .option('--max <amount>', 'refuse a higher price, in tokens')
    .option('-X, --method <method>', 'GET by default, or POST with --data')
    .option(
      '-H, --header <line>',
      'a header such as "Accept: text/csv"; may be repeated',
      (line, lines: string[] = []) => [...lines, line],
    )
    .option('-d, --data <text>', "the request's body")
    .option(
      '--journal <folder>',
      'where payments are recorded before they leave (default: ~/.local/state/grantgate/journal)',
    )
    .option(
      '--forget <reference>',
      'first drop this unfinished payment, so that the request is paid for anew',
    )
    .action(async (url, options) => (await import('./commands/pay.js')).pay(url, options))
}

function addLocalnet(localnet: Command): void {
  withJson(localnet)
    .description('run both chains with the gate and USDC, a facilitator and a sample merchant')
    .option('--keys <folder>', 'where to write the funded keys', '.grantgate')
    .option('--host <host>', 'the address to listen on', '127.0.0.1')
    .option('--evm-port <port>', 'JSON-RPC; 0 takes a free port, here and below', port, 8545)
    .option('--solana-port <port>', 'JSON-RPC, with WebSocket on the next port', port, 8899)
    .option('--facilitator-port <port>', 'x402 facilitator', port, 4020)
    .option('--merchant-port <port>', 'sample merchant', port, 4021)
    .action(async (options) => (await import('./commands/localnet.js')).localnet(options))
}

export function program(): Command {
  const { version }: { version: string } = createRequire(import.meta.url)('grantgate/package.json')
  const root = new Command('grantgate')
    .description('Budgets for software agents, enforced on Solana and EVM chains.')
    .version(version)
    .exitOverride()
    .showHelpAfterError('Add --help for the usage.')
    .addHelpText(
      'after',
      '\nExit status: 0 success, 1 a denial or failed check, 2 bad usage or input.',
    )

  addKey(root.command('key').description('create and read key files'))
  addGrant(root.command('grant').description('create, inspect, pause and revoke grants'))
  addPay(root.command('pay'))
  addLocalnet(root.command('localnet'))
  withRpc(root.command('deploy'))
    .description('put the gate on an EVM chain, at the address that it has on every other')
    .addOption(keyOption("the fee payer's"))
    .action(async (options) => (await import('./commands/deploy.js')).deploy(options))
  root
    .command('demo')
    .description('grant, pay, deny and revoke on both chains of a localnet of its own')
    .action(async () => (await import('./demo/demo.js')).demo())
  return root
}
