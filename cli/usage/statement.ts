import { type Command, Option } from 'commander'
import { withNode } from './options.js'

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
