# In the order in which they are compiled: each may use what those before it define.
set(library base.c memory.c strings.c numbers.c streams.c formats.c descriptors.c process.c threads.c system.c
            linux.c)
list(TRANSFORM library PREPEND ${CMAKE_CURRENT_SOURCE_DIR}/library/)
set(intrinsics ${CMAKE_CURRENT_SOURCE_DIR}/library/intrinsics.h)
set(embedded ${CMAKE_CURRENT_BINARY_DIR}/Embedded.cpp)
add_custom_command(
  OUTPUT ${embedded}
  COMMAND ${CMAKE_COMMAND} -DINTRINSICS=${intrinsics} "-DLIBRARY=${library}" -DOUTPUT=${embedded}
          -P ${CMAKE_CURRENT_SOURCE_DIR}/Embed.cmake
  DEPENDS Embed.cmake ${intrinsics} ${library}
  VERBATIM)

psi_room(models ${embedded} Catalogue.cpp Intrinsics.cpp Straighten.cpp Tidy.cpp Importer.cpp Library.cpp Expander.cpp
                Contracts.cpp Roles.cpp Format.cpp FormatMatch.cpp FormatCalls.cpp Instrument.cpp
         USES psi_rules psi_frontend psi_support)
