// The commands and their help. Each loads its code only when it runs, so `--help` starts quickly.

import { createRequire } from 'node:module'
import { Argument, Command } from 'commander'
import { addAudit, addPolicySummary, addProof, addStatement } from './usage/audit.js'
import { addGrant, addKey, addPay, addPolicies } from './usage/grants.js'
import { keyOption, withRpc } from './usage/options.js'
import { addAnchor, addAttestor, addReputation } from './usage/registries.js'
import {
  addAuthority,
  addExchange,
  addFacilitator,
  addGateway,
  addLocalnet,
  addMcp,
  addWatch,
} from './usage/services.js'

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
  addFacilitator(root)
  addAnchor(root)
  addStatement(root)
  addProof(root)
  addAudit(root)
  addPolicySummary(root)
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
