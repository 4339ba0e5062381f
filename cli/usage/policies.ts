import type { Command } from 'commander'
import { keyOption, withNode } from './options.js'

const load = () => import('../commands/policies.js')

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
    .action(async (most, options) => (await load()).transferLimit(most, options))
  withKey(policy.command('scope'), "the fee payer's")
    .description('deploy a list of the only payees or targets, and print its address')
    .argument('<address...>')
    .action(async (targets, options) => (await load()).scope(targets, options))
}

function addAgent(agent: Command): void {
  withKey(agent.command('register'))
    .description('register an agent and create its account')
    .argument('<name>', "with the owner's address, it gives the id")
    .argument('<address>', "the agent's own key, as its grants name it")
    .argument('[policy...]', 'up to 8 contracts that must all allow each call')
    .option('--salt <text>', 'gives the same name another id')
    .action(async (name, key, policies, options) =>
      (await load()).register({ name, key, policies }, options),
    )
  withNode(agent.command('show'))
    .description("print an agent's owner, key, account and policies")
    .argument('<id>')
    .action(async (id, options) => (await load()).show(id, options))
  withKey(agent.command('add-policy'))
    .description("bind the agent's calls, but not its payments, by one more policy")
    .arguments('<id> <policy>')
    .action(async (id, policy, options) => (await load()).change('addPolicy', id, policy, options))
  withKey(agent.command('remove-policy'))
    .description('take a policy off the agent')
    .arguments('<id> <policy>')
    .action(async (id, policy, options) =>
      (await load()).change('removePolicy', id, policy, options),
    )
  withCall(withNode(agent.command('validate')))
    .description('say whether a call would be allowed, and exit 1 if not')
    .action(async (id, target, options) => (await load()).validate(id, target, options))
  withCall(withKey(agent.command('execute'), "the agent's"))
    .description("make a call from the agent's account, if its policies allow")
    .action(async (id, target, options) => (await load()).call('execute', id, target, options))
  withCall(withKey(agent.command('recover')))
    .description('make a call from the account as its owner, to take back what it holds')
    .action(async (id, target, options) => (await load()).call('recover', id, target, options))
  withKey(agent.command('revoke'), "the owner's or the agent's")
    .description("end an agent for good: its calls, and all of its owner's grants to its key")
    .argument('<id>')
    .action(async (id, options) => (await load()).revoke(id, options))
}

export function addPolicies(root: Command): void {
  addPolicy(root.command('policy').description('EVM: deploy policy contracts'))
  addAgent(root.command('agent').description('EVM: register agents, bind their calls, revoke them'))
}
