// Options that several commands share.

import { type Command, InvalidArgumentError, Option } from 'commander'

const DEFAULT_RPC = 'the localnet: 127.0.0.1:8545 or 127.0.0.1:8899'

export function port(text: string): number {
  if (/^\d{1,5}$/.test(text) && Number(text) <= 65_535) return Number(text)
  throw new InvalidArgumentError('A port is a number from 0 to 65535.')
}

export function withJson(command: Command): Command {
  return command.option('--json', 'print JSON, with amounts in the smallest unit')
}

export function withRpc(command: Command): Command {
  const rpc = new Option('--rpc <url>', `the node's JSON-RPC URL (default: ${DEFAULT_RPC})`)
  const fee = new Option(
    '--priority-fee <price>',
    'Solana: micro-lamports a compute unit, up to 50000',
  )
  return withJson(command)
    .addOption(rpc.env('GRANTGATE_RPC'))
    .addOption(fee.env('GRANTGATE_PRIORITY_FEE').argParser((text) => Number(text)))
}

export function withNode(command: Command): Command {
  const gate = new Option('--gate <address>', 'the gate, if it is not the standard one')
  const registry = new Option('--registry <address>', "Solana: that gate's validation registry")
  return withRpc(command)
    .addOption(gate.env('GRANTGATE_GATE'))
    .addOption(registry.env('GRANTGATE_REGISTRY'))
}

export function keyOption(whose: string): Option {
  return new Option('--key <file>', `${whose} key file`).env('GRANTGATE_KEY')
}

export function withActor(command: Command, whose = "the owner's"): Command {
  return withNode(command)
    .addOption(keyOption(whose))
    .option('--unsigned <address>', 'send nothing: print the calls for this wallet or multisig')
}

export function repeated(value: string, values: string[] = []): string[] {
  return [...values, value]
}

export function withSolanaOverrides(command: Command): Command {
  return command
    .option('--displace', "Solana: replace another delegate of the owner's token account")
    .option('--allow-upgradeable', 'Solana: accept a program that can still be upgraded')
}

export function withMpcpKeys(command: Command): Command {
  return command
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
