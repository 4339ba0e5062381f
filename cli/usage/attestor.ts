import { type Command, Option } from 'commander'
import { keyOption, withActor, withNode } from './options.js'

const reads = () => import('../commands/registry.js')
const changes = () => import('../commands/attestor.js')

function withSubject(command: Command): Command {
  return command
    .argument('<subject>', "the payee's address")
    .argument('<capability>', 'its name or its hash')
}

export function addAttestor(attestor: Command): void {
  withActor(attestor.command('register'), "the attestor's")
    .description('register as an attestor, once')
    .argument('<uri>', 'where others learn who you are; at most 100 bytes')
    .action(async (uri, options) => (await changes()).register(uri, options))
  withActor(attestor.command('namespace'), "the creator's")
    .description('register a capability, once for everybody')
    .argument('<name>', '3 to 32 bytes with no colon, such as kyc.tier-1.v1')
    .option('--schema <uri>', 'what it means; at most 160 bytes', '')
    .option('--schema-version <text>', 'at most 16 bytes', '')
    .action(async (name, options) => (await changes()).namespace(name, options))
  withNode(attestor.command('requests'))
    .description('list the open requests that an attestor has not answered')
    .argument('[capability...]', 'only these')
    .addOption(keyOption("the attestor's"))
    .addOption(new Option('--attestor <address>', 'in place of --key'))
    .action(async (capabilities, options) => (await reads()).requests(capabilities, options))
  withSubject(withActor(attestor.command('respond'), "the attestor's"))
    .description('vouch for a payee, or renew your attestation')
    .requiredOption('--expires <time>', 'a duration such as 90d, a date, or never')
    .option('--claim <file>', 'what you checked; only its hash goes on chain')
    .option('--claim-uri <uri>', 'where that is kept; only its hash goes on chain')
    .action(async (subject, capability, options) =>
      (await changes()).respond({ subject, capability }, options),
    )
  withSubject(withActor(attestor.command('revoke'), "the attestor's"))
    .description('withdraw your attestation')
    .option('--reason <text>', 'only its hash goes on chain')
    .action(async (subject, capability, options) =>
      (await changes()).revoke({ subject, capability }, options),
    )
  withNode(attestor.command('show'))
    .description(
      "print a payee's attestations of a capability, or without one an attestor's profile",
    )
    .argument('<address>')
    .argument('[capability]', 'its name or its hash')
    .action(async (address, capability, options) =>
      (await reads()).show(address, capability, options),
    )
  withSubject(withActor(attestor.command('request'), "the requester's"))
    .description('ask attestors to vouch for a payee')
    .option('--deadline <time>', 'a duration or a date, at most 60 days away', '7d')
    .option('--claim-uri <uri>', 'where the evidence is; only its hash goes on chain')
    .action(async (subject, capability, options) =>
      (await changes()).request({ subject, capability }, options),
    )
  withSubject(withActor(attestor.command('close'), "the requester's"))
    .description('end a request; on Solana its rent goes back to the requester')
    .option('--requester <address>', "close another's request, from its deadline on")
    .action(async (subject, capability, options) =>
      (await changes()).close({ subject, capability }, options),
    )
}

export function addReputation(reputation: Command): void {
  withNode(reputation)
    .description('print what a rater has recorded of a payee, and the tier that follows')
    .argument('<payee>')
    .requiredOption('--rater <address>')
    .action(async (payee, options) => (await reads()).reputation(payee, options))
}
