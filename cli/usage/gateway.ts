import type { Command } from 'commander'

export function addGateway(_root: Command): void {}
