import type { Command } from 'commander'

export function addWatch(_root: Command): void {}
