// SPDX-License-Identifier: MIT
pragma solidity ^0.8.28;

/// @notice `Grant`, without compiling its source a second time.
interface IGrant {
    // solhint-disable-next-line func-name-mixedcase
    function GATE() external view returns (address);

    function terms() external view returns (bytes memory);
}
