// SPDX-License-Identifier: MIT
pragma solidity ^0.8.28;

import {Ledger} from "./Ledger.sol";

/// @notice An owner's pause, and the list of their grants, which is linked through `Ledger.older`.
/// @dev Reading `paused` costs a payment 2,200 gas, so a grant reads it only while its counters
/// say `asksOwner`. That is always, except for the `NEWEST` grants of an owner who is not paused.
/// A pause therefore has a bounded cost, however many grants it holds.
struct Owner {
    bool paused;
    address newest;
}

using OwnerLib for Owner global;

library OwnerLib {
    uint256 private constant NEWEST = 8;

    function add(Owner storage owner, mapping(address => Ledger) storage ledgers, address grant)
        internal
    {
        ledgers[grant].older = owner.newest;
        ledgers[grant].setAsksOwner(owner.paused);
        owner.newest = grant;

        for (uint256 i; i < NEWEST && grant != address(0); ++i) {
            grant = ledgers[grant].older;
        }
        if (grant != address(0)) ledgers[grant].setAsksOwner(true);
    }

    function setPaused(Owner storage owner, mapping(address => Ledger) storage ledgers, bool paused)
        internal
    {
        owner.paused = paused;
        address grant = owner.newest;
        for (uint256 i; i < NEWEST && grant != address(0); ++i) {
            ledgers[grant].setAsksOwner(paused);
            grant = ledgers[grant].older;
        }
    }

    /// @notice Up to `most` grants, from `first` to older ones.
    function list(mapping(address => Ledger) storage ledgers, address first, uint256 most)
        internal
        view
        returns (address[] memory grants)
    {
        uint256 found;
        for (address next = first; next != address(0) && found < most; next = ledgers[next].older) {
            ++found;
        }
        grants = new address[](found);
        for (uint256 i; i < found; ++i) {
            grants[i] = i == 0 ? first : ledgers[grants[i - 1]].older;
        }
    }
}
