import { type Command, Option } from 'commander'
import { withSolanaOverrides } from './grant.js'
import { port, withActor, withJson } from './options.js'

const load = () => import('../commands/authority.js')

function withConfig(command: Command): Command {
  const database = new Option(
    '--database <place>',
    "an SQLite file, or a postgres:// URL (default: the configuration's)",
  )
  return command
    .argument('[config]', 'its URL, keys and networks, in YAML or JSON', 'authority.yaml')
    .addOption(database.env('GRANTGATE_DATABASE'))
}

export function addAuthority(root: Command): void {
  const authority = root
    .command('authority')
    .description('issue and revoke signed MPCP grants and trust bundles')
  withConfig(authority.command('serve', { isDefault: true }))
    .description('run the policy authority until SIGTERM, with a log of JSON lines')
    .option('--host <host>', 'the address to listen on', '127.0.0.1')
    .option('--port <port>', '0 takes a free one', port, 4022)
    .action(async (config, options) => (await load()).runAuthority(config, options))
  withJson(authority.command('init'))
    .description('write a configuration, a key for grants and a root key for bundles')
    .argument('[folder]', 'where to write them', '.')
    .option('--url <url>', 'where clients will reach it', 'http://127.0.0.1:4022')
    .action(async (folder, options) =>
      (await import('../commands/authority-init.js')).init(folder, options),
    )
  withJson(withConfig(authority.command('api-key')))
    .description('add an API key to the database, and print it this once')
    .option('--scopes <scopes>', 'with commas between them', 'admin')
    .option('--label <text>', 'what it is for')
    .action(async (config, options) => (await load()).apiKey(config, options))
  withSolanaOverrides(withActor(authority.command('bind')))
    .description('as its owner, create the grant on chain that a signed PolicyGrant describes')
    .argument('<file>', 'the signed PolicyGrant')
    .requiredOption('--grant-key <file>', "the authority's public key, in PEM")
    .option('--dry-run', 'print the terms, and send nothing')
    .option('--out <file>', "where to write the agent's grant file (default: named after the id)")
    .option('--no-approve', 'leave the approval as it is')
    .action(async (file, options) =>
      (await import('../commands/authority-bind.js')).bind(file, options),
    )
}
