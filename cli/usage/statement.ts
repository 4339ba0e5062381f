import type { Command } from 'commander'

export function addStatement(_root: Command): void {}
