import type { Command } from 'commander'

function repeated(value: string, values: string[] = []): string[] {
  return [...values, value]
}

export function addMpcp(root: Command): void {
  root
    .command('policy-summary')
    .description("print an MPCP policy document's limits, and check it against a profile")
    .argument('<file>')
    .option('--profile <name>', 'parking, charging, fleet-offline, xrpl-stablecoin or hosted-rail')
    .option('--json', 'print JSON')
    .action(async (file, options) =>
      (await import('../commands/mpcp.js')).policySummary(file, options),
    )
}

export function withMpcpKeys(verify: Command): Command {
  return verify
    .option('--trust-bundle <file>', "MPCP: issuers' keys; may be repeated", repeated)
    .option('--root-key <pem>', 'MPCP: a key that signs trust bundles; may be repeated', repeated)
    .option('--publisher <network:address>', "MPCP: who publishes the bundles' roots on chain")
    .option('--grant-key <pem>', 'MPCP: the only key that may sign the grant')
    .option('--sba-key <pem>', 'MPCP: the only key that may sign the SBA')
    .option('--fpa-key <pem>', 'MPCP: the only key that may sign the fleet authorization')
    .option('--grant-issuer <issuer>', 'MPCP: who may sign the grant; may be repeated', repeated)
    .option('--sba-issuer <issuer>', 'MPCP: the same for the SBA', repeated)
    .option('--fpa-issuer <issuer>', 'MPCP: the same for the fleet authorization', repeated)
}
