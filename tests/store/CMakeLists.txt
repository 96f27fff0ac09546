flashfuse_tests(store USES store LIBRARIES ${ROCKSDB_LIBRARY})
