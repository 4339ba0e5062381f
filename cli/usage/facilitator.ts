import { type Command, Option } from 'commander'
import { port } from './options.js'

export function addFacilitator(facilitator: Command): void {
  const database = new Option(
    '--database <place>',
    "an SQLite file, or a postgres:// URL (default: the configuration's, or grantgate-facilitator.db)",
  )
  facilitator
    .description('verify and settle x402 payments until SIGTERM, with a log of JSON lines')
    .argument('<config>', 'the networks, their nodes and key files, in YAML or JSON')
    .addOption(database.env('GRANTGATE_DATABASE'))
    .option('--host <host>', 'the address to listen on', '127.0.0.1')
    .option('--port <port>', '0 takes a free one', port, 4020)
    .action(async (config, options) =>
      (await import('../commands/facilitator.js')).runFacilitator(config, options),
    )
}
