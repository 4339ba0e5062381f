import { type Command, Option } from 'commander'
import { port } from './options.js'

export function addExchange(root: Command): void {
  const database = new Option(
    '--database <place>',
    "an SQLite file, or a postgres:// URL (default: the configuration's, or grantgate-exchange.db)",
  )
  root
    .command('exchange')
    .description('sell licensed content over RAMP until SIGTERM, with a log of JSON lines')
    .argument('<config>', 'the catalogue, key, licences and facilitator, in YAML or JSON')
    .addOption(database.env('GRANTGATE_DATABASE'))
    .option('--host <host>', 'the address to listen on', '127.0.0.1')
    .option('--port <port>', '0 takes a free one', port, 4050)
    .action(async (config, options) =>
      (await import('../commands/exchange.js')).runExchange(config, options),
    )
}
