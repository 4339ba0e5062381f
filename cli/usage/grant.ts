import { type Command, Option } from 'commander'
import { keyOption, withActor, withNode } from './options.js'

const GRANT = 'a grant file, or a grant id'

export function withSolanaOverrides(command: Command): Command {
  return command
    .option('--displace', "Solana: replace another delegate of the owner's token account")
    .option('--allow-upgradeable', 'Solana: accept a program that can still be upgraded')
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
