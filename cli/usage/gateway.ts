import { type Command, Option } from 'commander'
import { port } from './options.js'

export function addGateway(root: Command): void {
  const database = new Option(
    '--database <place>',
    "an SQLite file, or a postgres:// URL (default: the configuration's, or grantgate-gateway.db)",
  )
  root
    .command('gateway')
    .description('pay for agents that hold no key until SIGTERM, with a log of JSON lines')
    .argument('<config>', 'the grant, node, keys and limits, in YAML or JSON')
    .addOption(database.env('GRANTGATE_DATABASE'))
    .option('--host <host>', 'the address to listen on', '127.0.0.1')
    .option('--port <port>', '0 takes a free one', port, 4060)
    .action(async (config, options) =>
      (await import('../commands/gateway.js')).runGateway(config, options),
    )
}
