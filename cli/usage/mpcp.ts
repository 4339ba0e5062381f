import type { Command } from 'commander'

export function addMpcp(_root: Command): void {}

export function withMpcpKeys(verify: Command): Command {
  return verify
}
