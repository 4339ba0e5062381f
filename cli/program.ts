// The commands and their help. Each loads its code only when it runs, so `--help` starts quickly.

import { createRequire } from 'node:module'
import { Argument, Command, Option } from 'commander'
import { addAnchor } from './usage/anchor.js'
import { addAttestor, addReputation } from './usage/attestor.js'
import { addAudit } from './usage/audit.js'
import { addAuthority } from './usage/authority.js'
import { addExchange } from './usage/exchange.js'
import { addFacilitator } from './usage/facilitator.js'
import { addGateway } from './usage/gateway.js'
import { addGrant } from './usage/grant.js'
import { addMcp } from './usage/mcp.js'
import { addMpcp } from './usage/mpcp.js'
import { keyOption, port, withJson, withRpc } from './usage/options.js'
import { addPolicies } from './usage/policies.js'
import { addProof } from './usage/proof.js'
import { addStatement } from './usage/statement.js'
import { addWatch } from './usage/watch.js'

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

function addPay(pay: Command): void {
  withRpc(pay)
    .description('fetch a URL, and pay under a grant if it asks; the body goes to standard output')
    .argument('<url>')
    .addOption(
      new Option('--grant <file>', 'the grant file').env('GRANTGATE_GRANT').makeOptionMandatory(),
    )
    .addOption(keyOption("the agent's"))
    .addOption(
      new Option(
        '--facilitator <url>',
        "a Grantgate facilitator that tops up the float (default: the agent's own gas)",
      ).env('GRANTGATE_FACILITATOR'),
    )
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
    .option('--intent <file>', 'with --proof: the signed intent, from `grantgate proof intent`')
    .option('--proof <file>', 'write an action proof of the purchase to this new file')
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
  addAttestor(root.command('attestor').description('vouch for payees, and ask for it'))
  addReputation(root.command('reputation'))
  addFacilitator(root.command('facilitator'))
  addAnchor(root)
  addStatement(root)
  addProof(root)
  addAudit(root)
  addMpcp(root)
  addAuthority(root)
  addPolicies(root)
  addGateway(root)
  addMcp(root)
  addWatch(root)
  addExchange(root)
  addLocalnet(root.command('localnet'))
  withRpc(root.command('deploy'))
    .description(
      'put the contracts on an EVM chain, at the addresses that they have on every other',
    )
    .addOption(keyOption("the fee payer's"))
    .action(async (options) => (await import('./commands/deploy.js')).deploy(options))
  root
    .command('demo')
    .description('play a story on a localnet of its own: by default grant, pay, revoke and audit')
    .addArgument(
      new Argument('[story]').choices([
        'gateway',
        'mcp',
        'policies',
        'sentinel',
        'agentdoor',
        'ramp',
      ]),
    )
    .action(async (story) => (await import('./demo/demo.js')).demo(story))
  return root
}
