import type { Command } from 'commander'

export function addExchange(_root: Command): void {}
