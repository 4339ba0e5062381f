// What owners and agents run: keys, grants, payments and policy contracts.

import { type Command, Option } from 'commander'
import {
  keyOption,
  repeated,
  withActor,
  withJson,
  withNode,
  withRpc,
  withSolanaOverrides,
} from './options.js'

const GRANT = 'a grant file, or a grant id'

const policies = () => import('../commands/policies.js')

export function addKey(key: Command): void {
  const load = () => import('../commands/key.js')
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

export function addGrant(grant: Command): void {
  const reads = () => import('../commands/read.js')
  const changes = () => import('../commands/change.js')
  withSolanaOverrides(withActor(grant.command('create')))
    .description('create a grant from a policy file, and add its budget to your approval')
    .argument('<file>', 'the policy, in YAML or JSON')
    .option('--dry-run', 'print the terms as understood; needs no chain and no key')
    .option('--out <file>', "where to write the agent's grant file (default: named after the id)")
    .option('--replaces <grant>', 'amend: revoke this grant in the same transaction')
    .option('--no-approve', 'leave the approval as it is')
    .action(async (file, options) => (await import('../commands/create.js')).create(file, options))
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
  withActor(grant.command('sweep'), "the fee payer's")
    .description("EVM: return a revoked or expired grant's pocket to its owner")
    .argument('<grant>', GRANT)
    .action(async (id, options) => (await import('../commands/pocket.js')).sweep(id, options))
  withActor(grant.command('reclaim'))
    .description("Solana: take back a revoked or expired grant's rent")
    .argument('<grant>', GRANT)
    .action(async (id, options) => (await changes()).reclaim(id, options))
}

export function addPay(pay: Command): void {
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
    .option('-H, --header <line>', 'a header such as "Accept: text/csv"; may be repeated', repeated)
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
    .action(async (url, options) => (await import('../commands/pay.js')).pay(url, options))
}

function withKey(command: Command, whose = "the owner's"): Command {
  return withNode(command).addOption(keyOption(whose))
}

function withCall(command: Command): Command {
  return command
    .argument('<id>', "the agent's id")
    .argument('<target>', 'the address to call')
    .option('--value <wei>', "from the account's balance", '0')
    .option('--data <hex>', 'the calldata', '0x')
}

function addPolicy(policy: Command): void {
  withKey(policy.command('transfer-limit'), "the fee payer's")
    .description('deploy a cap on each payment or call, and print its address')
    .argument('<most>', "in the token's smallest unit for a grant, in wei for an agent")
    .action(async (most, options) => (await policies()).transferLimit(most, options))
  withKey(policy.command('scope'), "the fee payer's")
    .description('deploy a list of the only payees or targets, and print its address')
    .argument('<address...>')
    .action(async (targets, options) => (await policies()).scope(targets, options))
}

function addAgent(agent: Command): void {
  withKey(agent.command('register'))
    .description('register an agent and create its account')
    .argument('<name>', "with the owner's address, it gives the id")
    .argument('<address>', "the agent's own key, as its grants name it")
    .argument('[policy...]', 'up to 8 contracts that must all allow each call')
    .option('--salt <text>', 'gives the same name another id')
    .action(async (name, key, listed, options) =>
      (await policies()).register({ name, key, policies: listed }, options),
    )
  withNode(agent.command('show'))
    .description("print an agent's owner, key, account and policies")
    .argument('<id>')
    .action(async (id, options) => (await policies()).show(id, options))
  withKey(agent.command('add-policy'))
    .description("bind the agent's calls, but not its payments, by one more policy")
    .arguments('<id> <policy>')
    .action(async (id, policy, options) =>
      (await policies()).change('addPolicy', id, policy, options),
    )
  withKey(agent.command('remove-policy'))
    .description('take a policy off the agent')
    .arguments('<id> <policy>')
    .action(async (id, policy, options) =>
      (await policies()).change('removePolicy', id, policy, options),
    )
  withCall(withNode(agent.command('validate')))
    .description('say whether a call would be allowed, and exit 1 if not')
    .action(async (id, target, options) => (await policies()).validate(id, target, options))
  withCall(withKey(agent.command('execute'), "the agent's"))
    .description("make a call from the agent's account, if its policies allow")
    .action(async (id, target, options) => (await policies()).call('execute', id, target, options))
  withCall(withKey(agent.command('recover')))
    .description('make a call from the account as its owner, to take back what it holds')
    .action(async (id, target, options) => (await policies()).call('recover', id, target, options))
  withKey(agent.command('revoke'), "the owner's or the agent's")
    .description("end an agent for good: its calls, and all of its owner's grants to its key")
    .argument('<id>')
    .action(async (id, options) => (await policies()).revoke(id, options))
}

export function addPolicies(root: Command): void {
  addPolicy(root.command('policy').description('EVM: deploy policy contracts'))
  addAgent(root.command('agent').description('EVM: register agents, bind their calls, revoke them'))
}
