import type { Command } from 'commander'

export function addProof(_root: Command): void {}
